"""The master list of providers: its lines and their history, gaps, editions, export and import."""
