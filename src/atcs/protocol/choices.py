"""What a user's own dispatcher is shown. It is public, as `atcs.dispatching`: fields may be added, but none changed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class Train:
    id: str
    priority: int
    """From 1, the highest, to 4."""
    up: bool
    """It runs towards higher posts."""
    depart_s: int
    length_m: int
    tonnes: int
    passenger: bool
    train_class: str


@dataclass(frozen=True, kw_only=True)
class Wait:
    """One of the two trains loses time for the other."""

    train: str
    wait_s: int
    track: str | None
    """`None`, as `km` is, if it waits before it starts."""
    km: float | None


@dataclass(frozen=True, kw_only=True)
class Option:
    """One way for two trains to get past each other."""

    text: str
    action: str
    """`meet`, `pass`, `follow` or `saw-by`."""
    waits: tuple[Wait, ...]
    aside: str | None
    """The train that turns onto another track, if one does."""
    track: str | None
    """That track."""
    delay_s: dict[str, int]
    """How much later each train would arrive for it: both of the two, and any other that it changes."""
    score: float
    """The weighted performance ratio of the plan so far, which is 1 with no delay."""


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """Two trains want the same track at the same time."""

    now_s: int
    at_s: int
    """When they would meet."""
    trains: tuple[Train, Train]
    options: tuple[Option, ...]
    """At least two. The first is what loses the least, by the weighted performance ratio."""


class NoChoice(Exception):
    """The dispatcher has raised an exception, or answered with something other than an option."""


class Chooser(NamedTuple):
    """A user's dispatcher, as the runtime hands it to the management system."""

    name: str
    choose: Callable[[Conflict], int]
    """Returns the place of an option, or raises `NoChoice`."""
