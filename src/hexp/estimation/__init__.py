"""Bringing a model and a scheme to the data."""
