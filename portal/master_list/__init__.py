"""The Panel's master list of providers: its page, its editions, and its export and import.

Its lines are in `registry`, because every step of the procedure writes one.
"""
