"""Sequential Monte Carlo: its approximation of the posterior, its stages, and its runs."""
