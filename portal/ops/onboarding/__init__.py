"""An office's own installation: its first provider, and the checklist for going live."""
