"""Compare what was heard on air with what was submitted (section 9 of each manual)."""
