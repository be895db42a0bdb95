"""The broadcast clock, by which certificates and transmissions are timed."""
