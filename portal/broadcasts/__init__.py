"""Sending and cancelling: `submit()`, `cancel()`, and the Send BDR and Messages pages."""
