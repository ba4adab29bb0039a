"""What a run came to, for assertions and as tables. Times are seconds from midnight of the first day."""

from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from atcs.outputs.records import Table
from atcs.protocol.base import InputError
from atcs.reports.exports import RunTables, tables
from atcs.reports.tables import Results
from atcs.reports.wording import troubles
from atcs.tables.problems import hint, quote
from atcs.testing.triggers import matches, post_m
from atcs.world.outcome import Journey


class Trip(NamedTuple):
    """One train's run. `None` is never."""

    departed_s: int | None
    arrived_s: int | None
    delay_s: int | None
    enforcements: int


class Fault(NamedTuple):
    """A fault that came about."""

    kind: str
    started_s: int
    mended_s: int | None
    touched: frozenset[str]
    """The trains that it made a difference to."""


class Result(RunTables):
    def __init__(self, results: Results, events: list[dict[str, Any]], unmade: list[str], folder: Path | None) -> None:
        findings = results.outcome.findings
        self._results = results
        self._events = events
        self._unmade = unmade
        self.folder = folder
        self.summary: dict[str, Any] = results.summary()
        self.violations = [finding.text for finding in findings if not finding.unavoidable]
        self.unavoidable = [finding.text for finding in findings if finding.unavoidable]
        self.unfinished = results.unfinished
        faults = [
            Fault(record.fault.kind, record.started_s, record.mended_s, frozenset(record.touched))
            for record in results.outcome.faults
            if record.started_s is not None
        ]
        self.faults = sorted(faults, key=lambda fault: fault.started_s)

    def __repr__(self) -> str:
        return "<Result: {arrived} of {trains} arrived, {violations} violations>".format(**self.summary)

    def assert_safe(self) -> None:
        """Nothing came to harm, avoidably or not; every train and gang finished; and every added fault started."""
        __tracebackhide__ = True
        if problems := [*troubles(self._results), *(f"The fault {kind} never started" for kind in self._unmade)]:
            raise AssertionError("\n".join(problems))

    def events(self, kind: str, /, **fields: object) -> list[dict[str, Any]]:
        """Those of this kind that have these fields, in order, as in `events.jsonl`."""
        return [logged for logged in self._events if logged.get("kind") == kind and matches(logged, fields)]

    def train(self, train: str | int) -> Trip:
        journey = self._journey(train)
        return Trip(journey.departed_s, journey.arrived_s, journey.delay_s, len(journey.enforcements))

    def passed_s(self, train: str | int, *, km: float | None = None, mi: float | None = None) -> float | None:
        """When a train's head went past a post, interpolated between places noted at most 30 s apart."""
        at_m = post_m("passed_s", km, mi)
        for one, other in pairwise(self._journey(train).samples):
            if min(one.at_m, other.at_m) <= at_m <= max(one.at_m, other.at_m) and one.at_m != other.at_m:
                return one.t_s + (other.t_s - one.t_s) * (at_m - one.at_m) / (other.at_m - one.at_m)
        return None

    def _table(self, name: str) -> Table:
        return next(Table(header, rows) for file, header, rows in tables(self._results) if file == name)

    def _journey(self, train: str | int) -> Journey:
        journeys = {journey.train: journey for journey in self._results.outcome.journeys}
        if str(train) not in journeys:
            raise InputError(f"there is no train {quote(str(train))}; {hint(str(train), journeys)}")
        return journeys[str(train)]
