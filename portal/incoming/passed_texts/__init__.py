"""Texts that one provider passes to another, to broadcast if it sees fit."""
