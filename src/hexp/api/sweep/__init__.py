"""`sweep`: its grid, its file and its result."""
