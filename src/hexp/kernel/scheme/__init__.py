"""What a scheme is, what it is told, and what it is built from."""
