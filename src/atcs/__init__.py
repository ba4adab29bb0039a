"""A virtual railroad run by the Advanced Train Control System."""

from atcs import native

native.activate()
