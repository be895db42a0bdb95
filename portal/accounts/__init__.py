"""People: sign-in with a second factor, API tokens, the audit trail, and mail to them."""
