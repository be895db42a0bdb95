"""The three satellite services, simulated. It shares no table with the portal it serves."""
