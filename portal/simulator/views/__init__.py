"""The pages about simulated ships: the fleet, each bridge, and who received a broadcast."""
