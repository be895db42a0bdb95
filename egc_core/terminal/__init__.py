"""The rules of a ship's EGC terminal, which receives the broadcasts.

The simulator uses this package for its ships. The rules are in the International SafetyNET Services
Manual, 12 and annexes 3 and 5, and in IMO resolution MSC.434(98).

`receiver` decides whether one ship's `Station` accepts a `Signal`, and `fleet` decides the same for
many ships at once. `bridge` has the message store and the alarms. `nmea` has the sentences that a
terminal exchanges with other equipment.
"""
