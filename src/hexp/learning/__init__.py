"""Regressions as perceived laws: their regressors, first estimates and E-stability."""
