"""The summary of a run, and its tables."""

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import get_args

from atcs.protocol.dispatching import WEIGHTS
from atcs.protocol.frames import Cause
from atcs.reports.clear_run import ClearRuns
from atcs.reports.free_time import FreeTime, free_times
from atcs.reports.meets import Meet, find_meets
from atcs.reports.notes import Notes
from atcs.reports.observed import Observed
from atcs.reports.performance import Performance, averages, by_train, totals
from atcs.reports.places import PlaceDelay, delay_by_place
from atcs.reports.sheet import Sheet
from atcs.scenario.model import Scenario
from atcs.scenario.railroad import Railroad, compile_railroad
from atcs.world.outcome import Outcome

FORMAT = 1


class Results:
    """Only with the `notes` of its logs are there free times and decisions."""

    def __init__(
        self,
        scenario: Scenario,
        outcome: Outcome,
        frames_dropped: Mapping[Cause, int] | None = None,
        *,
        notes: Notes | None = None,
        sheet: Sheet | None = None,
        railroad: Railroad | None = None,
    ) -> None:
        """The `railroad` that ran saves laying it again."""
        self._railroad = railroad
        self.scenario = scenario
        self.outcome = outcome
        self.notes = notes
        self.observed = Observed(sheet, scenario, outcome) if sheet else None
        self.frames_dropped = dict.fromkeys(get_args(Cause), 0) | dict(frames_dropped or {})

    @cached_property
    def railroad(self) -> Railroad:
        return self._railroad or compile_railroad(self.scenario)

    @cached_property
    def meets(self) -> list[Meet]:
        return find_meets(self.outcome.journeys, self.outcome.end_s)

    @cached_property
    def conflicts(self) -> Counter[str]:
        return Counter(train for meet in self.meets for train in meet.trains)

    @property
    def mean_delay_s(self) -> float | None:
        delays_s = [journey.delay_s for journey in self.outcome.journeys if journey.delay_s is not None]
        return round(sum(delays_s) / len(delays_s), 1) if delays_s else None

    @property
    def weighted_delay_s(self) -> float | None:
        """The mean, with each train's delay weighted by its priority."""
        trains = zip(self.scenario.trains, self.outcome.journeys, strict=True)
        delays = [(WEIGHTS[train.priority], j.delay_s) for train, j in trains if j.delay_s is not None]
        weight = sum(weight for weight, _ in delays)
        return round(sum(weight * delay_s for weight, delay_s in delays) / weight, 1) if delays else None

    def delay_by_place(self, trains: Collection[str] | None = None) -> list[PlaceDelay]:
        """Where the delay of these trains arose, or that of all. The places depend only on the line."""
        return delay_by_place(self.railroad, self.outcome, self.meets, trains)

    @cached_property
    def places(self) -> list[PlaceDelay]:
        return self.delay_by_place()

    @cached_property
    def trains(self) -> list[Performance]:
        made_up, clear_runs = {}, None
        for i, (train, journey) in enumerate(zip(self.scenario.trains, self.outcome.journeys, strict=True)):
            if journey.delay_s is not None and any(stop.not_before_s for stop in train.stops):
                clear_runs = clear_runs or ClearRuns(self.railroad)
                made_up[train.id] = sum(clear_runs.made_up_s(self.railroad.services[i], journey))
        return by_train(self.scenario, self.outcome, self.conflicts, made_up)

    @property
    def start_s(self) -> int:
        """When the first train or gang was due. All may have been cancelled."""
        due_s = [*(train.depart_s for train in self.scenario.trains), *(g.start_s for g in self.scenario.gangs)]
        return min(due_s, default=self.outcome.end_s)

    @cached_property
    def free_times(self) -> list[FreeTime]:
        return free_times(self.railroad.layout, self.notes, self.start_s, self.outcome.end_s) if self.notes else []

    @property
    def unfinished(self) -> dict[str, str]:
        """Each train or gang that could not finish, with where and why."""
        trains = {journey.train: journey.trouble for journey in self.outcome.journeys if journey.arrived_s is None}
        gangs = (work for work in self.outcome.work if work.to_s is None)
        return trains | {w.gang: "never got its track" if w.from_s is None else "was still at work" for w in gangs}

    @property
    def violations(self) -> int:
        return sum(not finding.unavoidable for finding in self.outcome.findings)

    def summary(self) -> dict[str, object]:
        outcome, journeys = self.outcome, self.outcome.journeys
        return {
            "format": FORMAT,
            "name": self.scenario.name,
            "signalling": self.scenario.rules.signalling,
            "dispatcher": self.scenario.dispatching.dispatcher,
            "seed": self.scenario.seed,
            "trains": len(journeys),
            "arrived": sum(journey.arrived_s is not None for journey in journeys),
            "train_hours": round(sum(journey.on_line_s for journey in journeys) / 3600, 3),
            "mean_delay_s": self.mean_delay_s,
            "weighted_delay_s": self.weighted_delay_s,
            "crew_reliefs": sum(journey.reliefs for journey in journeys),
            "violations": self.violations,
            "unavoidable": len(outcome.findings) - self.violations,
            "enforcements": sum(len(journey.enforcements) for journey in journeys),
            "faults": sum(record.started_s is not None for record in outcome.faults),
            "alarms": len(outcome.alarms),
            "messages": outcome.messages,
            "messages_lost": outcome.messages_lost,
            "frames_dropped": self.frames_dropped,
            "end_s": outcome.end_s,
            "repeatable": outcome.repeatable,
            "interrupted": outcome.interrupted,
            "unfinished": self.unfinished,
            **totals(self.trains)._asdict(),
            "averages": averages(self.trains)._asdict(),
        } | ({"observed": self.observed.summary()} if self.observed else {})
