"""The demo: invented providers and messages, and accounts whose secrets are on show."""
