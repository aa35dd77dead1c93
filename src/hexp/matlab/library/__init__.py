"""The closed list of functions that a MATLAB program may call."""
