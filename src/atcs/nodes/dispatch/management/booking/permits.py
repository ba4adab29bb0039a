"""Finds time for gangs, bridges and diamonds: trains are kept off the track that one has, or is next in line for."""

from dataclasses import dataclass
from typing import Final

from atcs.nodes.dispatch.management.line.steps import Steps, union
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import HolderStatus, PermitRequest
from atcs.protocol.plant import Span
from atcs.track.path import Path, overlap

_STALLED_S: Final = 300
_PRIORITY_STEP_S: Final = 1200
"""A gang gains a step of priority for each of these that it waits."""
_BETWEEN_S: Final = 30
"""After a permit that held up a train, its holder's next request waits this long, so that the train has its turn."""


@dataclass
class Gang:
    """Whoever has asked for a permit: a gang, or the unit of a bridge or a diamond."""

    request: PermitRequest
    spans: tuple[Span, ...]
    """What it asked for, less what it has given up."""
    footprint: list[Span]
    cells: int
    since_s: int
    asked: bool = False
    """The safety system has been asked, and has not refused."""
    issued: bool = False
    admitted: tuple[str, ...] = ()
    retry_s: int = LONG_AGO_S
    holding_trains: bool = False
    held_up_a_train: bool = False

    def entered_at_m(self, train: Train) -> int | None:
        """Where the train's bookings run into its track, unless the train has left that behind."""
        shared = [each for each in map(train.path.shared, self.footprint) if each and each[1] > train.released_m]
        return min(shared)[0] if shared else None


class Permits:
    def __init__(self, steps: Steps, trains: list[Train]) -> None:
        self._steps = steps
        self._trains = trains
        self.gangs: dict[str, Gang] = {}
        self.version = 0
        """Rises when a request comes or goes, and when a permit is issued or shrinks."""
        self._closed: dict[str, int] = {}
        """The number up to which each holder's requests are over."""
        self._next_s: dict[str, int] = {}

    def is_over(self, request: PermitRequest) -> bool:
        gang = self.gangs.get(request.holder)
        return request.number <= self._closed.get(request.holder, -1) or (
            gang is not None and request.number < gang.request.number
        )

    def add(self, t_s: int, request: PermitRequest) -> None:
        """A terminal that has restarted asks again for the permit that it has, and safety must tell it again."""
        name = request.holder
        if (gang := self.gangs.get(name)) and gang.issued and gang.request == request:
            gang.asked = False
            return
        self.drop(t_s, name)
        self.gangs[name] = gang = Gang(request, (), [], 0, t_s, retry_s=self._next_s.get(name, LONG_AGO_S))
        self._cover(gang, request.spans)

    def drop(self, t_s: int, name: str) -> None:
        if gang := self.gangs.pop(name, None):
            self.version += 1
            if gang.held_up_a_train:
                self._next_s[name] = t_s + _BETWEEN_S

    def hear(self, t_s: int, status: HolderStatus) -> bool:
        """Returns whether that ends its request."""
        name, gang = status.holder, self.gangs.get(status.holder)
        if status.closed:
            self._closed[name] = max(status.version, self._closed.get(name, -1))
        if gang is None:
            return False
        if status.closed and status.version >= gang.request.number:
            self.drop(t_s, name)
            return True
        if status.closed:  # Its last permit may be why this one was refused.
            gang.retry_s = min(gang.retry_s, self._next_s.get(name, LONG_AGO_S))
        elif status.version == gang.request.number:
            self.version += not gang.issued
            gang.asked, gang.issued, gang.admitted = gang.asked or not gang.issued, True, status.admitted
            held = Path(gang.request.spans).between(status.released_m, status.protected_m).spans
            if held and held != gang.spans and not gang.request.across:
                self._cover(gang, held)
        return False

    def let_through(self, train: Train) -> int:
        return union([gang.cells for gang in self.gangs.values() if train.name in gang.admitted])

    def _cover(self, gang: Gang, spans: tuple[Span, ...]) -> None:
        layout = self._steps.layout
        gang.spans = tuple(filter(layout.holds, spans))
        gang.footprint = layout.footprint(gang.spans)
        gang.cells = self._steps.cells_under(gang.footprint)
        self.version += 1

    def ripe(self, t_s: int) -> list[PermitRequest]:
        """The requests whose track has just become free."""
        ripe = []
        for gang in self.gangs.values():
            if gang.asked:
                continue
            inside = [] if gang.issued else self.inside(gang)
            # Holding trains back could deadlock one that is inside, so they are let go while that one stands.
            gang.holding_trains = all(t_s - train.moved_s < _STALLED_S for train in inside)
            other_gangs = [span for other in self.gangs.values() if other.asked for span in other.footprint]
            refused = t_s < gang.retry_s  # That may last for a long time, so no train waits for it.
            if refused or any(overlap(span, own) for span in other_gangs for own in gang.footprint):
                gang.holding_trains = False
            elif not inside:
                gang.asked = True
                ripe.append(gang.request)
        return ripe

    def inside(self, gang: Gang) -> list[Train]:
        """A dispatcher's grant counts from when it is made, unless it is stacked."""
        return [train for train in self._trains if any(map(_track_of(train).shared, gang.footprint))]

    def free_to(self, t_s: int, train: Train) -> tuple[int, str | None]:
        """How far along its bookings no gang stops this train, and the gang that does there."""
        free_m, blocker = train.path.end_m, None
        for name, gang in self.gangs.items():
            priority = gang.request.priority - (t_s - gang.since_s) // _PRIORITY_STEP_S
            next_in_line = gang.holding_trains and priority <= train.service.priority and train.hand is None
            if (gang.asked or gang.issued or next_in_line) and train.name not in gang.admitted:
                at_m = gang.entered_at_m(train)
                if at_m is not None and train.asked_m <= at_m < free_m:
                    free_m, blocker = at_m, name
                    gang.held_up_a_train |= gang.issued
        return free_m, blocker

    def closed_to(self, train: Train) -> int:
        return union([gang.cells for gang in self._barring(train)])

    def in_the_way(self, train: Train, track: Path) -> list[tuple[int, str]]:
        """The permits that keep a train off some of this track, each with the distance at which it does."""
        return [
            (shared[0], gang.request.holder)
            for gang in self._barring(train)
            for shared in map(track.shared, gang.footprint)
            if shared
        ]

    def _barring(self, train: Train) -> list[Gang]:
        return [gang for gang in self.gangs.values() if (gang.asked or gang.issued) and train.name not in gang.admitted]


def _track_of(train: Train) -> Path:
    granted_m = train.hand.limit_m if train.hand and not train.hand.stacked else 0
    return train.path.between(train.released_m, max(train.asked_m, granted_m))
