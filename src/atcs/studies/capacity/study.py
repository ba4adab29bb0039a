"""Decides which runs are needed, round by round, from those that are in. It runs nothing itself."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from atcs.studies.capacity.equal_delay import Capacity, Curve, at_equal_delay
from atcs.studies.capacity.headway import Headway, HeadwayJob, ruling_train
from atcs.studies.capacity.plan import MOST_TRAINS_PER_DAY, Case, Plan
from atcs.studies.capacity.runs import Run, RunJob
from atcs.studies.capacity.systems import REFERENCE

Job = RunJob | HeadwayJob
Work = Callable[[str, Sequence[Job]], Sequence[Run | Headway]]
"""Given a label and jobs, gives their results in the same order."""

_FIRST_SHARES = (0.75, 1.0, 1.25, 1.5)
_STEP = 1.25
_FURTHEST = 10
"""The search goes no further than this many times the scenario's own volume, or this many times less."""
_NARROWEST = 1.06
"""Nor does it look between two volumes that are closer than this."""


class Point(NamedTuple):
    case: Case
    volume: int


class Study:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.runs: dict[Point, list[Run]] = {}
        """Each replication's."""
        self.headways: dict[Case, Headway] = {}

    def conduct(self, work: Work) -> None:
        plan, own = self.plan, self.plan.traffic.own_volume
        volumes = plan.volumes or [max(round(own * share), plan.traffic.least_volume) for share in _FIRST_SHARES]
        points = [Point(case, volume) for case in plan.cases for volume in volumes]
        train = ruling_train(plan.scenarios[Case(REFERENCE)])
        headways = [HeadwayJob(plan.scenarios[case], train) for case in plan.cases]
        found = self._run(work, "Volumes and headways", points, plan.cases, headways)
        self.headways = dict(zip(plan.cases, found, strict=True))
        self._search(work, "Further volumes", plan.cases)
        self._run(work, "Sensitivity", self._first_varied(), plan.varied_cases)
        self._search(work, "Sensitivity, further volumes", plan.varied_cases)

    def volumes(self, case: Case) -> list[int]:
        return sorted(point.volume for point in self.runs if point.case == case)

    def curve(self, case: Case) -> Curve:
        return {volume: self.delays_s(Point(case, volume)) for volume in self.volumes(case)}

    def delays_s(self, point: Point) -> list[float] | None:
        """`None` unless every replication was steady: the mean of the rest would flatter the system."""
        runs = self.runs[point]
        return [run.mean_delay_s or 0.0 for run in runs] if all(run.state == "steady" for run in runs) else None

    def targets_s(self, case: Case) -> list[float] | None:
        """Each replication's. `None` if the reference gives nothing to compare with."""
        if self.plan.delay_s is not None:
            return [self.plan.delay_s] * self.plan.replications
        delays_s = self.delays_s(Point(case.reference, self.plan.traffic.own_volume))
        return delays_s if delays_s and fmean(delays_s) > 0 else None

    def is_reference(self, case: Case) -> bool:
        """Whether it sets the target, and so meets it at the scenario's own volume."""
        return self.plan.delay_s is None and case == case.reference

    def capacity(self, case: Case) -> Capacity | None:
        if (targets_s := self.targets_s(case)) is None or not (curve := self.curve(case)):
            return None
        if self.is_reference(case):
            own = self.plan.traffic.own_volume
            return Capacity(found="at", over=own, trains_per_day=own, low=own, high=own)
        return at_equal_delay(curve, targets_s)

    def _first_varied(self) -> Iterator[Point]:
        """A varied case starts from the volumes that held the answer without the variation."""
        for case in self.plan.varied_cases:
            usual = self.capacity(Case(case.system))
            if usual and not self.is_reference(case):
                yield from (Point(case, volume) for volume in (usual.under, usual.over) if volume)

    def _search(self, work: Work, label: str, cases: Sequence[Case]) -> None:
        while points := [Point(case, volume) for case in cases for volume in self._next_volumes(case)]:
            self._run(work, label, points, ())

    def _next_volumes(self, case: Case) -> list[int]:
        """Those that would bracket the answer, or close its interval. One step beyond the bracket is all it gets."""
        if (capacity := self.capacity(case)) is None or self.is_reference(case):
            return []
        run, under, over = self.volumes(case), capacity.under, capacity.over
        unsure = capacity.found == "at" and self.plan.replications > 1
        wanted = []
        if capacity.found == "above" or (unsure and capacity.high is None and over == run[-1]):
            wanted.append(self._beyond(run[-1], up=True))
        if capacity.found == "below" or (unsure and capacity.low is None and (under or over) == run[0]):
            wanted.append(self._beyond(run[0], up=False))
        if capacity.found == "between" and under and over and over > _NARROWEST * under and not self.plan.volumes:
            wanted.append((under + over) // 2)
        return [volume for volume in wanted if volume and volume not in run]

    def _beyond(self, volume: int, *, up: bool) -> int | None:
        """The next volume that way. Where the user has listed them, no other is run."""
        traffic = self.plan.traffic
        if listed := self.plan.volumes:
            further = [other for other in listed if (other > volume if up else other < volume)]
            return min(further, key=lambda other: abs(other - volume), default=None)
        step = max(round(volume * _STEP), volume + 1) if up else min(round(volume / _STEP), volume - 1)
        least = max(traffic.least_volume, traffic.own_volume / _FURTHEST)
        return step if least <= step <= min(traffic.own_volume * _FURTHEST, MOST_TRAINS_PER_DAY) else None

    def _run(
        self,
        work: Work,
        label: str,
        points: Iterable[Point],
        to_compare: Sequence[Case],
        headways: Sequence[HeadwayJob] = (),
    ) -> list[Headway]:
        """Headways are quickly found, so they go last, and fill the cores that the runs leave idle."""
        plan = self.plan
        if plan.delay_s is None:
            points = [*points, *(Point(case.reference, plan.traffic.own_volume) for case in to_compare)]
        # The longest first, so that no core is left with one at the end.
        points = sorted(dict.fromkeys(p for p in points if p not in self.runs), key=lambda point: -point.volume)
        jobs = [
            RunJob(plan.scenarios[case], plan.traffic_of(case), volume, replication)
            for case, volume in points
            for replication in range(1, plan.replications + 1)
        ]
        results = work(self._counted(label, len(jobs), len(headways)), [*jobs, *headways]) if jobs or headways else []
        runs = [result for result in results if type(result) is Run]
        for i, point in enumerate(points):
            self.runs[point] = runs[i * plan.replications : (i + 1) * plan.replications]
        return [result for result in results if type(result) is Headway]

    def _counted(self, label: str, runs: int, headways: int) -> str:
        """So that the rounds add up to the runs of the findings, among which a headway is not counted."""
        if before := sum(map(len, self.runs.values())):
            return f"{label} ({runs} more run{'s' * (runs != 1)}, making {before + runs})"
        return f"{label} ({runs} runs, {headways} headways)"
