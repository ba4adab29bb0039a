"""The folder that a run's results go in. `summary.json` is written last, so it marks a whole set."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

from atcs.protocol.base import InputError
from atcs.reports import recording
from atcs.reports.exports import HEADERS, tables
from atcs.reports.html import render
from atcs.reports.logs import Logs
from atcs.reports.tables import Results, write_csv
from atcs.scenario.model import Scenario
from atcs.world.outcome import PowerRow

_FILES = ("summary.json", *HEADERS, "report.html", "events.jsonl", "messages.jsonl", "trace.csv")
_POWER = "power.csv"
_LONGEST_HEADER = 1000
_TELLING_COLUMNS = 5


@contextmanager
def open_logs(folder: Path, scenario: Scenario, *, messages: bool, trace: bool) -> Iterator[Logs]:
    """Clears away an earlier run's results, so that none is taken for this one's."""
    with explained(folder), ExitStack() as stack:

        def log(name: str) -> TextIO:
            return stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))

        folder.mkdir(parents=True, exist_ok=True)
        for name, header in (HEADERS | {_POWER: PowerRow._fields} if trace else HEADERS).items():
            if _is_other_table(folder / name, header):
                cause = "is not a result of a run, and would be overwritten"
                raise InputError(f"{folder / name}: {cause}; expected another --out folder")
        for name in _FILES if _is_other_table(folder / _POWER, PowerRow._fields) else (*_FILES, _POWER):
            (folder / name).unlink(missing_ok=True)
        recorded = log(recording.FILE_NAME)
        recorded.write(recording.heading_line(scenario))
        recorded.flush()
        yield Logs(
            log("events.jsonl"),
            log("messages.jsonl") if messages else None,
            log("trace.csv") if trace else None,
            recorded,
            log(_POWER) if trace else None,
        )


def write_results(folder: Path, results: Results) -> None:
    with explained(folder):
        for name, rows in tables(results):
            write_csv(folder / name, HEADERS[name], rows)
        with (folder / "report.html").open("wb") as page:
            page.writelines(render(results))
        unfinished = folder / "summary.json.part"
        unfinished.write_text(json.dumps(results.summary(), indent=2) + "\n", encoding="utf-8")
        unfinished.replace(folder / "summary.json")


def would_replace(folder: Path, path: Path) -> bool:
    return any((folder / name).exists() and path.samefile(folder / name) for name in _FILES)


def _is_other_table(path: Path, header: Sequence[str]) -> bool:
    """A scenario's tables, or a train sheet, may well be called `trains.csv`, `sidings.csv` or `os.csv` too."""
    if not (path.is_file() and path.stat().st_size):
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        found = file.readline(_LONGEST_HEADER).strip().replace('"', "").split(",")
    return found[:_TELLING_COLUMNS] != list(header[:_TELLING_COLUMNS])


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: the results cannot be written here ({error.strerror})"
        ) from error
