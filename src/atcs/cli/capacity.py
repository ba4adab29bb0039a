"""`atcs capacity`."""

from atcs.protocol.base import InputError


def capacity() -> None:
    """Compare the capacity of fixed, virtual and moving block."""
    raise InputError("atcs capacity: is not built yet")
