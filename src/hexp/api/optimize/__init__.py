"""`optimize`, and its result."""
