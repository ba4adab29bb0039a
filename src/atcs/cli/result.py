"""The end of a run: its files, what is printed, and the exit status."""

import json
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from atcs.cli.process import INTERRUPTED
from atcs.reports.folder import RunFolder, run_folder
from atcs.reports.observed import Observed
from atcs.reports.sheet import Sheet, read_sheet
from atcs.reports.tables import Results
from atcs.reports.times import minutes
from atcs.reports.wording import error_figures, figures, setting, troubles
from atcs.scenario.model import Scenario
from atcs.tables.problems import printable

_MOST_TROUBLES = 40
_MOST_LISTED = 10


def sheet_of(path: Path | None, scenario: Scenario) -> Sheet | None:
    """Before the run, so that nobody waits for one only to hear of a mistake in the sheet."""
    if path is None:
        return None
    sheet = read_sheet(path, scenario)
    _warn([printable(f"{path}: {why}, so its rows will not be compared") for why in sheet.strangers.values()])
    return sheet


@dataclass(frozen=True)
class Output:
    folder: Path
    trace: bool
    messages: bool
    as_json: bool
    sheet: Sheet | None = None
    overwrite: bool = False

    def hold(self, *sources: Path, sequel: bool = False) -> AbstractContextManager[RunFolder]:
        """`sources` are the inputs, beside the sheet, that must stay where they are."""
        return run_folder(
            self.folder,
            messages=self.messages,
            trace=self.trace,
            overwrite=self.overwrite,
            sources=[*sources, *([self.sheet.path] if self.sheet else [])],
            sequel=sequel,
        )

    def show(self, results: Results, more: dict[str, object] | None = None) -> int:
        """`more` is added to the JSON. Returns the exit status."""
        if self.as_json:
            print(json.dumps(results.summary() | (more or {})), flush=True)
        else:
            scenario = results.scenario
            lines = [f"{scenario.name}: {setting(scenario)}, seed {scenario.seed}"]
            lines += [f"  {name:<17} {value}" for name, value, _ in figures(results)]
            lines += _errors(results.observed) if results.observed else []
            print(*lines, f"Open {self.folder / 'report.html'}", sep="\n", flush=True)
        if observed := results.observed:
            rows = (
                f"{observed.path}, line {m.line}: {m.train} not compared: {m.unmatched}" for m in observed.unmatched
            )
            _warn([printable(row) for row in rows])
        _warn(troubles(results), _MOST_TROUBLES)
        if results.outcome.interrupted and not results.violations:
            return INTERRUPTED
        return 1 if results.violations or results.unfinished else 0


def _errors(observed: Observed) -> list[str]:
    lines = [printable(f"Against {observed.path}, simulated less observed")]
    lines += [f"  {name:<17} {value}" for name, value, _ in error_figures(observed)]
    trains = [(name, errors) for name, errors in observed.by_train.items() if errors.matched]
    trains.sort(key=lambda pair: -(pair[1].mean_absolute_s or 0))
    if trains:
        lines.append(f"  {'Train':<17} {'Times':>5} {'Bias':>7} {'Mean':>7} {'Worst':>7}  (min)")
    for name, (matched, _, bias_s, mean_s, worst_s) in trains[:_MOST_LISTED]:
        bias, worst = minutes(bias_s, signed=True), minutes(worst_s, signed=True)
        lines.append(f"  {name:<17} {matched:>5} {bias:>7} {minutes(mean_s):>7} {worst:>7}")
    if len(trains) > _MOST_LISTED:
        lines.append(f"  and {len(trains) - _MOST_LISTED} more with errors no larger")
    return lines


def _warn(lines: list[str], most: int = _MOST_LISTED) -> None:
    if len(lines) > most:
        lines = [*lines[:most], f"and {len(lines) - most} more, listed in the report"]
    for line in lines:
        print(line, file=sys.stderr)
