"""The coordinator's desk: Send BDR, status and cancel."""
