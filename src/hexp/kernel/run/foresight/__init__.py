"""Rational agents who foresee what was announced, and the spells at a bound."""
