"""The functions that `hexp` exports, and their results."""
