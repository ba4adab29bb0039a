"""Where a train's head and rear really were, and on which tracks. It knows nothing of the planner."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.setup import ManagementSetup, Setup
from atcs.reports.samples import Floats, arrays_of
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.model import FOULING_M, MAIN, Scenario, Train
from atcs.scenario.railroad import Railroad
from atcs.units import DAY_S
from atcs.world.outcome import Journey, Outcome, Passage

_DRAWING_IN_M_S = 3.0
"""The least speed at which a train's rear is taken to follow its head into a yard."""


class Piece(NamedTuple):
    """Part of one track, with what fouls it at each turnout."""

    track: str
    from_m: float
    to_m: float


class Course:
    """Of a train that has arrived."""

    def __init__(self, scenario: Scenario, train: Train, journey: Journey, passages: Sequence[Passage]) -> None:
        assert journey.departed_s is not None
        assert journey.arrived_s is not None
        self.train, self.journey, self.name = train, journey, train.id
        self.departed_s, self.arrived_s = journey.departed_s, journey.arrived_s
        self.passages = [passage for passage in passages if passage.t_s <= self.arrived_s]
        self._sign = 1 if train.up else -1
        near_m, far_m = (scenario.from_m, scenario.to_m)[:: self._sign]
        self.from_m = near_m if train.from_m is None else train.from_m
        self.to_m = far_m if train.to_m is None else train.to_m
        self.times_s, self.posts_m, self.speeds_m_s = arrays_of(journey)
        if not journey.samples:  # It stands at its destination from the start.
            self.times_s, self.posts_m = np.array([float(self.arrived_s)]), np.array([float(self.to_m)])
            self.speeds_m_s = np.zeros(1)
        self._heads_m = np.maximum.accumulate(self._sign * self.posts_m)
        lengths_m = np.full(len(self.times_s), float(train.length_m))
        stops = [stop for stop in train.stops if not stop.passing]
        for stop, made in zip(stops, journey.stops, strict=False):
            if stop.make_up:
                lengths_m[self.times_s >= made.to_s] = stop.make_up.length_m
        self._rears_m, self._rears_s = np.maximum.accumulate(self._heads_m - lengths_m), self.times_s
        if train.to_m is None:
            gone_s = self.arrived_s + lengths_m[-1] / max(self.speeds_m_s[-1], _DRAWING_IN_M_S)
            self._rears_m, self._rears_s = np.append(self._rears_m, self._heads_m[-1]), np.append(self.times_s, gone_s)
        self._heads_s = self.times_s.copy()
        self._heads_s[0] = min([self.departed_s, *(stop.from_s for stop in journey.stops)])
        self.span_s = (int(self._heads_s[0]), int(self._rears_s[-1]) + 1)
        self.pieces = self._pieces()

    def enters_s(self, posts_m: Floats) -> Floats:
        return np.interp(self._sign * posts_m, self._heads_m, self._heads_s)

    def leaves_s(self, posts_m: Floats) -> Floats:
        return np.interp(self._sign * posts_m, self._rears_m, self._rears_s)

    def passes_s(self, post_m: float) -> int:
        return round(np.interp(self._sign * post_m, self._heads_m, self.times_s))

    def track_at(self, post_m: float) -> str:
        passed = [passage.track for passage in self.passages if self._sign * passage.at_m < self._sign * post_m]
        return passed[-1] if passed else self.journey.samples.tracks[0] if self.journey.samples else MAIN

    def _pieces(self) -> list[Piece]:
        track, fouling_m = self.track_at(self.posts_m[0] - self._sign), self._sign * FOULING_M
        from_m = self.posts_m[0] - (0 if self.train.from_m is None else self._sign * self.train.length_m)
        pieces = []
        for passage in self.passages:
            if passage.track != track:
                pieces.append(Piece(track, *sorted((from_m, passage.at_m + fouling_m))))
                track, from_m = passage.track, passage.at_m - fouling_m
        return [*pieces, Piece(track, *sorted((from_m, self.posts_m[-1])))]


def courses_of(railroad: Railroad, outcome: Outcome) -> dict[str, Course]:
    passages: dict[str, list[Passage]] = {journey.train: [] for journey in outcome.journeys}
    for passage in outcome.passages:
        passages.setdefault(passage.train, []).append(passage)
    return {
        train.id: Course(railroad.scenario, train, journey, passages[train.id])
        for train, journey in zip(railroad.scenario.trains, outcome.journeys, strict=True)
        if journey.arrived_s is not None
    }


class _InCompany(Railroad):
    """Dispatch expects one more train, which never comes. With only one it would clear signals early for it."""

    def fixed_nodes(self) -> dict[str, Setup]:
        nodes = super().fixed_nodes()
        setup, own = nodes[MANAGEMENT], self.services[0]
        assert isinstance(setup, ManagementSetup)
        absent = structs.replace(own, train=f"not {own.train}", depart_s=-DAY_S, calls=(), locomotive=None, crew=None)
        return nodes | {MANAGEMENT: structs.replace(setup, services=(absent, own))}


def rehearse(railroad: Railroad, train: int) -> Course | str:
    """One train, run with the whole railroad to itself. If it can't finish, gives where and why."""
    scenario = replace(railroad.scenario, trains=(railroad.scenario.trains[train],))
    alone = replace(railroad, scenario=scenario, services=(railroad.services[train],))
    outcome = run_single(Clock(_InCompany(**vars(alone)) if len(railroad.services) > 1 else alone))
    return courses_of(alone, outcome).get(scenario.trains[0].id) or outcome.journeys[0].trouble
