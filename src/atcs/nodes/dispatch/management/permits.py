"""Finds time for gangs: trains are kept off the track that a gang has, or is next in line for."""

from dataclasses import dataclass
from typing import Final

from atcs.nodes.dispatch.management.steps import Steps
from atcs.nodes.dispatch.management.train import Train
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import PermitRequest
from atcs.protocol.plant import Span
from atcs.track.path import overlap

_STALLED_S: Final = 300
_PRIORITY_STEP_S: Final = 1200
"""A gang gains a step of priority for each of these that it waits."""


@dataclass
class Gang:
    request: PermitRequest
    footprint: list[Span]
    cells: int
    since_s: int
    asked: bool = False
    """The safety system has been asked, and has not refused."""
    retry_s: int = LONG_AGO_S
    holding_trains: bool = False


class Permits:
    def __init__(self, steps: Steps, trains: list[Train]) -> None:
        self._steps = steps
        self._trains = trains
        self.gangs: dict[str, Gang] = {}

    def add(self, t_s: int, request: PermitRequest) -> None:
        layout = self._steps.layout
        footprint = layout.footprint(filter(layout.holds, request.spans))
        self.gangs[request.holder] = Gang(request, footprint, self._steps.cells_under(footprint), t_s)

    def ripe(self, t_s: int) -> list[PermitRequest]:
        """The requests whose track has just become free."""
        ripe = []
        for gang in self.gangs.values():
            if gang.asked:
                continue
            inside = self.inside(gang)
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
        return [
            train
            for train in self._trains
            if any(map(train.path.between(train.released_m, train.asked_m).shared, gang.footprint))
        ]

    def free_to(self, t_s: int, train: Train) -> tuple[int, str | None]:
        """How far along its bookings no gang stops this train, and the gang that does there."""
        free_m, blocker = train.path.end_m, None
        for name, gang in self.gangs.items():
            priority = gang.request.priority - (t_s - gang.since_s) // _PRIORITY_STEP_S
            if gang.asked or (gang.holding_trains and priority <= train.service.priority):
                shared = [s for s in map(train.path.shared, gang.footprint) if s and s[1] > train.released_m]
                if shared and train.asked_m <= min(shared)[0] < free_m:
                    free_m, blocker = min(shared)[0], name
        return free_m, blocker
