"""One provider passes a text to another, and sees what became of it. Passing sends nothing."""
