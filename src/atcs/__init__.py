"""A virtual railroad run by the Advanced Train Control System."""
