"""The parts of a comparison beyond its moments, with names, units and tables."""
