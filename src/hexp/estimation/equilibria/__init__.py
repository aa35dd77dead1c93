"""Estimating a model whose beliefs are an equilibrium: with them held, or solved at each point."""
