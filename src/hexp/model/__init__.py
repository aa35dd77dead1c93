"""A model: its equations, calibration, steady state and linear approximation."""
