"""Saved drafts, and their approval."""
