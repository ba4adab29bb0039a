"""Training: a person dispatches every train, and is scored against the planner on the same traffic and seed."""

import asyncio
from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from atcs.console.run import Run
from atcs.console.screens import Json
from atcs.protocol.base import InputError
from atcs.protocol.dispatching import WEIGHTS
from atcs.protocol.node import Event
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.railroad import Railroad
from atcs.world.outcome import Journey

GRACE_S = 300
"""Added to both delays, so that where the planner has next to none, a few seconds do not decide the score."""
REFUSAL_POINTS, PENALTY_POINTS = 2, 5
_BRIEFING_S = 30
"""The clock stops this long before the first train is due, to give the person time to look round."""
_DISPATCHING = ("grant", "restrict", "cancel", "prefer", "line_switch")
_BARRED = {
    "automatic": "every train is dispatched by hand",
    **dict.fromkeys(("start_train", "cancel_train", "start_gang", "cancel_gang"), "the traffic stays as it is"),
    **dict.fromkeys(("work_order", "cancel_work", "work_request"), "the work stays as it is"),
}


class Compared(NamedTuple):
    train: str
    weight: float
    yours_s: int
    planners_s: int
    arrived: bool


def points(yours_s: float, planners_s: float, refusals: int, penalties: int) -> int:
    """100 is to do as well as the planner."""
    share = (max(planners_s, 0) + GRACE_S) / (max(yours_s, 0) + GRACE_S)
    return max(round(100 * share) - REFUSAL_POINTS * refusals - PENALTY_POINTS * penalties, 0)


def refuse_unfit(railroad: Railroad) -> None:
    if external := ", ".join(railroad.scenario.external):
        raise InputError(f"--training: the planner cannot be run without {external}; expected no external node")


class _Rival(Clock):
    """The planner's run, which has the same faults injected at the same moments."""

    def __init__(self, railroad: Railroad, faults: list[tuple[int, Mapping[str, object]]]) -> None:
        super().__init__(railroad)
        self._faults = faults

    def next_s(self) -> int | None:
        t_s = super().next_s()
        while t_s is not None and self._faults and self._faults[0][0] < t_s:
            after_s, row = self._faults.pop(0)
            start_s = max(after_s + 1, 0)
            self.inject({"start": clock_time(start_s), **row}, "training")
            t_s = super().next_s()
        return t_s


class Training:
    def __init__(self, run: Run) -> None:
        """Before the first tick."""
        self._run = run
        self._railroad = run.clock.railroad
        self._refusals = 0
        self._planned: list[Journey] | None = None
        self._planners_end_s = 0
        self._faults = 0
        """How many the planner's run was given."""
        self._rival: Clock | None = None
        self._planning = asyncio.ensure_future(self._plan())
        run.allow = self.allow
        run.clock.listeners.append(self._hear)
        run.clock.command({"do": "manual"}, "training")
        if run.pace:
            first_s = min((service.depart_s for service in self._railroad.services), default=run.now_s)
            run.pace.pause(after_s=max(first_s - _BRIEFING_S - run.now_s, 0))

    def allow(self, row: Mapping[str, object]) -> None:
        if why := _BARRED.get(str(row.get("do")).strip().casefold()):
            raise InputError(f"In training, {why}")

    def score(self) -> Json:
        """Until the run is over, each train is taken to do as the planner's did from where it now is."""
        if self._planning.done() and len(self._run.faults) > self._faults:
            self._planning = asyncio.ensure_future(self._plan())
        journeys = self._run.clock.world.journeys
        if self._planned is None:
            return {"points": None}
        priorities = {service.train: service.priority for service in self._railroad.services}
        rows = [
            self._compare(journeys[planned.train], planned, WEIGHTS[priorities[planned.train]])
            for planned in self._planned
            if planned.train in journeys
        ]
        weight = sum(row.weight for row in rows) or 1
        yours_s = sum(row.weight * row.yours_s for row in rows) / weight
        planners_s = sum(row.weight * row.planners_s for row in rows) / weight
        penalties = max(_penalties(list(journeys.values())) - _penalties(self._planned), 0)
        left = sum(not row.arrived for row in rows) - sum(planned.arrived_s is None for planned in self._planned)
        failed = self._run.over and left > 0
        return {
            "points": 0 if failed else points(yours_s, planners_s, self._refusals, penalties),
            "final": self._run.over and self._planning.done(),
            "unfinished": left if failed else 0,
            "yours_s": round(yours_s),
            "planners_s": round(planners_s),
            "refusals": self._refusals,
            "penalties": penalties,
            "trains": [row._asdict() for row in rows],
        }

    async def final_score(self) -> Json:
        while not self.score().get("final"):
            await self._planning
        return self.score()

    def close(self) -> None:
        self._planning.cancel()
        if self._rival:
            self._rival.interrupt()

    async def _plan(self) -> None:
        self._faults = len(self._run.faults)
        self._rival = _Rival(self._railroad, list(self._run.faults))
        outcome = await asyncio.to_thread(run_single, self._rival)
        self._planned, self._planners_end_s = outcome.journeys, outcome.end_s

    def _compare(self, journey: Journey, planned: Journey, weight: float) -> Compared:
        due_s = planned.scheduled_s + (planned.unimpeded_s or 0)
        planners_s = (self._planners_end_s if planned.arrived_s is None else planned.arrived_s) - due_s
        if journey.arrived_s is not None:
            return Compared(journey.train, weight, journey.arrived_s - due_s, planners_s, True)
        return Compared(journey.train, weight, max(planners_s + self._lag_s(planned), 0), planners_s, False)

    def _lag_s(self, planned: Journey) -> int:
        """How long ago the planner's train was where this one is. Less than 0 if it had yet to get there."""
        now_s, train, samples = self._run.now_s, self._run.clock.world.trains.get(planned.train), planned.samples
        if planned.departed_s is None or len(samples) < 2:
            return 0
        if train is None or train.way is None or train.state == "waiting":
            return max(now_s - planned.departed_s, 0)
        sign = 1 if train.service.up else -1
        at_m = sign * train.way.post_m(train.head_m(now_s))[0]
        i = min(max(bisect_right(samples.posts_m, at_m, key=lambda post_m: sign * post_m), 1), len(samples) - 1)
        before, after = samples[i - 1], samples[i]
        share = min(max((at_m - sign * before.at_m) / (abs(after.at_m - before.at_m) or 1), 0), 1)
        lag_s = round(now_s - before.t_s - share * (after.t_s - before.t_s))
        return lag_s if train.speed_m_s(now_s) else max(lag_s, 0)

    def _hear(self, event: Event) -> None:
        self._refusals += event.get("kind") == "command" and event.get("do") in _DISPATCHING and not event.get("done")


def _penalties(journeys: list[Journey]) -> int:
    return sum(len(journey.enforcements) for journey in journeys)
