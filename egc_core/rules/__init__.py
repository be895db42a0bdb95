"""The manuals' tables and rules: codes, headers, types, services, times and texts."""
