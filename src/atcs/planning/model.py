"""Trains as graphs of operations that hold resources.

With its defaults this is the DISPLIB model. The other fields let a few long operations stand for a real line.
"""

from dataclasses import dataclass
from typing import Final, NamedTuple

NEVER: Final = 10**15


class Use:
    """An operation's hold on a resource, from its start until the train starts the next."""

    def __init__(self, resource: int, release: int = 0, way: int = 0, *, brief: bool = False) -> None:
        self.resource = resource
        self.release = release
        """The resource stays closed to others for this long afterwards."""
        self.way = way
        """The direction of travel, 1 or -1. Trains that go the same way may follow closely. With 0, none may."""
        self.brief = brief
        """It is held only as the operation starts, like a switch that is run over."""


class Operation:
    def __init__(
        self, duration: int, successors: list[int], uses: tuple[Use, ...], earliest: int, latest: int = NEVER
    ) -> None:
        self.duration = duration
        """The least time until the train starts its next operation. It may wait there for longer."""
        self.successors = successors
        """The train takes one of these. They come later in its list, and only the last operation has none."""
        self.uses = uses
        self.earliest = earliest
        self.latest = latest
        self.lead = 0
        """Its resources must be free for this long before it starts: the time to regain speed after a wait."""
        self.clearing = 0
        """What the train leaves behind is free only this long after the start, when its rear has passed."""
        self.gap = 0
        """The least time behind the rear of a train that it follows through a roomy resource."""
        self.turn = NEVER
        """If it has been promised its resources, its place in the order of promises."""
        self.refuge = False
        """It is only a place to wait in. The way on needs the resources that the train has stepped aside from."""


class Cost:
    """What it costs to start an operation late: `step` from the threshold on, and `rate` for each unit beyond."""

    def __init__(self, operation: int, threshold: int = 0, rate: int = 0, step: int = 0) -> None:
        self.operation = operation
        self.threshold = threshold
        self.rate = rate
        self.step = step

    def at(self, time: int) -> int:
        return 0 if time < self.threshold else self.step + self.rate * (time - self.threshold)


class Train:
    def __init__(self, operations: tuple[Operation, ...], costs: tuple[Cost, ...] = ()) -> None:
        self.operations = operations
        self.costs = costs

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
