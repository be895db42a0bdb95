"""Django's PostgreSQL backend, changed so that the portal never waits on it without a limit."""
