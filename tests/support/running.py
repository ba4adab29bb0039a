"""Runs small railroads in one process, and keeps all that they logged."""

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from atcs.reports.logs import Logs
from atcs.reports.tables import Results
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.railroad import compile_railroad
from tests.scenario.reading import read


def scenario(**changes):
    """One train on 40 km with a siding from km 18 to 22, but for `changes`."""
    with TemporaryDirectory() as folder:
        return read(Path(folder), **changes)


def railroad(**changes):
    return compile_railroad(scenario(**changes))


@dataclass
class Run:
    results: Results
    events: list
    trace: list
    messages: list

    def __getitem__(self, train):
        return next(journey for journey in self.results.outcome.journeys if journey.train == train)

    @property
    def findings(self):
        return [finding.what for finding in self.results.outcome.findings]

    @property
    def clean(self):
        summary = self.results.summary()
        return not (self.findings or summary["enforcements"] or summary["unfinished"])

    def logged(self, kind, **fields):
        return [e for e in self.events if e["kind"] == kind and fields.items() <= e.items()]

    def tracks(self, train):
        return {sample.track for sample in self[train].samples}

    def rows(self, train):
        return [row for row in self.trace if row["train"] == train]


def run(source=None, *, stand_ins=None, trace=False, messages=False, prepare=None, **changes):
    """`prepare` is given the clock before it starts."""
    compiled = compile_railroad(source or scenario(**changes))
    files = io.StringIO(), io.StringIO(), io.StringIO()
    clock = Clock(compiled)
    clock.log_to(Logs(files[0], files[1] if messages else None, files[2] if trace else None))
    if prepare:
        prepare(clock)
    outcome = run_single(clock, stand_ins=stand_ins)
    events, sent = ([json.loads(line) for line in file.getvalue().splitlines()] for file in files[:2])
    rows = [
        {key: value if key in ("train", "track") else float(value) for key, value in row.items()}
        for row in csv.DictReader(files[2].getvalue().splitlines())
    ]
    return Run(
        Results(clock.railroad.scenario, outcome, notes=clock.logs.notes, railroad=clock.railroad), events, rows, sent
    )
