"""`estimate`, and its result."""
