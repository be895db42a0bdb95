"""Read what a message says: its number, places, times and cancellations."""
