"""Resistance, traction and brakes, in plain Python that numba can also compile."""
