"""Sending and cancelling: `submit()`, `cancel()`, and the Send BDR, Status and Cancel pages."""
