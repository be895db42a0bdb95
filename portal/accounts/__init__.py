"""People: sign-in with a second factor, and API tokens."""
