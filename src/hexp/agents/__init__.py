"""Economies of individual agents, each with its own information and beliefs."""
