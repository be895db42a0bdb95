"""The three simulated services by themselves, behind the HTTP gateway protocol."""
