"""Time series as people have them."""
