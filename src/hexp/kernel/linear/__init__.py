"""Linear laws of motion: solving for them, and their moments."""
