"""A ship's EGC terminal (SafetyNET manual, 12 and annexes 3 and 5; resolution MSC.434(98)).

`receiver` decides for one terminal and `fleet` for many at once. Each knows only the `Signal`
that was on air, and the ship's own `Station`.
"""
