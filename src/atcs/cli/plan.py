"""`atcs plan`."""

from atcs.protocol.base import InputError


def plan() -> None:
    """Solve a DISPLIB dispatching problem."""
    raise InputError("atcs plan: is not built yet")
