"""Finding what plugins offer, by hook and by name."""
