"""The public API for a dispatcher of your own. See `docs/dispatching.md`."""

from typing import Protocol

from atcs.protocol.choices import Conflict, Option, Train, Wait

__all__ = ["Conflict", "Dispatcher", "Option", "Train", "Wait"]


class Dispatcher(Protocol):
    """Any class with this method will do. It is made with no arguments, each time that management starts."""

    def choose(self, conflict: Conflict) -> Option:
        """Return one of `conflict.options`."""
        ...
