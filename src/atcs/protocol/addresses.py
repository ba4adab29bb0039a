"""Node names. A train or a gang is addressed by its id, a wayside unit as `wayside-N`."""

from typing import Final, Literal

SAFETY: Final = "safety"
MANAGEMENT: Final = "management"
HANDLER: Final = "handler"
WORLD: Final = "world"
CONSOLE: Final = "console"
"""The dispatcher's console and the MIS interface. It runs in the world's process."""
WAYSIDE_PREFIX: Final = "wayside-"

Kind = Literal["safety", "management", "handler", "onboard", "wayside", "track-forces"]


def is_reserved(name: str) -> bool:
    """Whether a train or gang of this name would be taken for another node."""
    return name in (SAFETY, MANAGEMENT, HANDLER, WORLD, CONSOLE) or name.startswith(WAYSIDE_PREFIX)
