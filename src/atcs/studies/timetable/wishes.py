"""What a timetable is made from: one day's trains, on a railroad where nothing goes wrong."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from atcs.protocol.base import InputError
from atcs.scenario.document import Document
from atcs.scenario.model import Gang, Scenario, SlowOrder
from atcs.scenario.railroad import Railroad, compile_railroad
from atcs.scenario.reader import read_document
from atcs.units import DAY_S
from atcs.world.gangs.work_vehicle import SPEED_M_S

_UNFORESEEN = ("faults", "message_faults", "commands", "random", "external")
_PERMIT_S = 60
"""For a foreman to get his permit, and to give it up."""


class Window(NamedTuple):
    """Track that is kept free of trains for a gang."""

    gang: str
    track: str
    from_m: int
    to_m: int
    from_s: int
    to_s: int


class Wishes:
    def __init__(self, scenario: Scenario) -> None:
        if not scenario.trains:
            raise InputError(f"{scenario.source}: trains: there is no train to path; expected at least one")
        if scenario.dispatching.dispatcher == "own":
            raise InputError(f"{scenario.source}: dispatcher: your own can't make a timetable; expected --dispatcher")
        self.scenario = scenario
        self.days = len(scenario.trains) // len(scenario.document["trains"])
        self.daily = self.days > 1
        self.windows = [_window(gang) for gang in scenario.gangs if gang.admit_m_s is None]
        self.railroad = self.undisturbed(scenario.document)

    def undisturbed(self, document: Document, days: int = 1) -> Railroad:
        """A scenario's first days. A gang that lets trains through is a slow order, and the others are left out."""
        kept = {key: value for key, value in document.items() if key not in _UNFORESEEN}
        day = read_document(kept | {"days": days}, Path(self.scenario.source))
        return compile_railroad(
            replace(
                day,
                gangs=(),
                slow_orders=tuple(self._slow_orders()),
                devices=tuple(replace(device, per_hour=0.0) for device in day.devices),
                radio=replace(day.radio, loss=0.0, duplicate=0.0, corrupt=0.0, jitter_s=0),
            )
        )

    def shifts_s(self, mine_s: tuple[int, int], theirs_s: tuple[int, int]) -> list[int]:
        """The whole days by which one span of time must be put off to overlap another, if the list repeats."""
        first, last = -((theirs_s[1] - mine_s[0]) // DAY_S), (mine_s[1] - theirs_s[0]) // DAY_S
        return [days * DAY_S for days in range(first, last + 1) if self.daily or not days]

    def _slow_orders(self) -> Iterator[SlowOrder]:
        """Each happens once, but a daily train's times must do for every day. So all are moved to the first."""
        orders = list(self.scenario.slow_orders)
        for gang in self.scenario.gangs:
            if gang.admit_m_s is not None:
                _, track, from_m, to_m, from_s, to_s = _window(gang)
                orders.append(SlowOrder(from_m, to_m, gang.admit_m_s, track, from_s, to_s))
        for order in orders:
            for back_s in range(0, self.days * DAY_S, DAY_S):
                end_s = None if order.end_s is None else order.end_s - back_s
                if end_s is None or end_s > 0:
                    yield replace(order, start_s=max(order.start_s - back_s, 0), end_s=end_s)
                if back_s >= order.start_s:
                    break


def _window(gang: Gang) -> Window:
    """With the way from where its vehicle is set on."""
    posts_m = (gang.from_m, gang.to_m, gang.from_m if gang.set_on_m is None else gang.set_on_m)
    from_m, to_m = min(posts_m), max(posts_m)
    driving_s = 0 if gang.set_on_m is None else (to_m - from_m) // SPEED_M_S
    return Window(gang.id, gang.track, from_m, to_m, gang.start_s, gang.start_s + driving_s + gang.work_s + _PERMIT_S)
