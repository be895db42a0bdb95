"""The three satellite services and the ships that listen to them, all simulated."""
