"""The scheme protocol, the temporary-equilibrium map, the rational solver and the period loop."""
