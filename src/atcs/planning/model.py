"""Trains as graphs of operations that hold resources.

With its defaults this is the DISPLIB model. The other fields let a few long operations stand for a real line.
"""

from dataclasses import dataclass
from typing import NamedTuple

NEVER = 10**15


class Use(NamedTuple):
    """An operation's hold on a resource, from its start until the train starts the next."""

    resource: int
    release: int = 0
    """The resource stays closed to others for this long afterwards."""
    way: int = 0
    """The direction of travel, 1 or -1. Trains that go the same way may follow closely. With 0, none may."""
    brief: bool = False
    """It is held only as the operation starts, like a switch that is run over."""


class Operation(NamedTuple):
    duration: int
    """The least time until the train starts its next operation. It may wait there for longer."""
    successors: tuple[int, ...] = ()
    """The train takes one of these. They come later in its list, and only the last operation has none."""
    uses: tuple[Use, ...] = ()
    earliest: int = 0
    latest: int = NEVER
    lead: int = 0
    """Its resources must be free for this long before it starts: the time to regain speed after a wait."""
    clearing: int = 0
    """What the train leaves behind is free only this long after the start, when its rear has passed."""
    gap: int = 0
    """The least time behind the rear of a train that it follows through a roomy resource."""
    turn: int = NEVER
    """If it has been promised its resources, its place in the order of promises."""
    refuge: bool = False
    """It is only a place to wait in. The way on from it needs the resources that the train has stepped aside from."""


class Cost(NamedTuple):
    """What it costs to start an operation late: `step` from the threshold on, and `rate` for each unit beyond."""

    operation: int
    threshold: int = 0
    rate: int = 0
    step: int = 0

    def at(self, time: int) -> int:
        return 0 if time < self.threshold else self.step + self.rate * (time - self.threshold)


class Train(NamedTuple):
    operations: tuple[Operation, ...]
    costs: tuple[Cost, ...] = ()

    @property
    def weight(self) -> int:
        return sum(cost.rate for cost in self.costs)


@dataclass(frozen=True)
class Problem:
    trains: tuple[Train, ...]
    roomy: frozenset[int] = frozenset()
    """The resources that hold several trains going one way. They leave in the order in which they came."""


class Event(NamedTuple):
    """A train starts an operation, and so ends its last. A plan is a list of these, in order."""

    time: int
    train: int
    operation: int
