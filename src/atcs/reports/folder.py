"""The folder that a run's results go in. `summary.json` is written last, so it marks a whole set."""

import json
from collections.abc import Iterator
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

_FILES = ("summary.json", *HEADERS, "report.html", "events.jsonl", "messages.jsonl", "trace.csv")
_LONGEST_HEADER = 1000
_TELLING_COLUMNS = 5


@contextmanager
def open_logs(folder: Path, scenario: Scenario, *, messages: bool, trace: bool) -> Iterator[Logs]:
    """Clears away an earlier run's results, so that none is taken for this one's."""
    with explained(folder), ExitStack() as stack:

        def log(name: str) -> TextIO:
            return stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))

        folder.mkdir(parents=True, exist_ok=True)
        for name in HEADERS:
            _refuse_other_table(folder / name)
        for name in _FILES:
            (folder / name).unlink(missing_ok=True)
        recorded = log(recording.FILE_NAME)
        recorded.write(recording.heading_line(scenario))
        recorded.flush()
        yield Logs(
            log("events.jsonl"),
            log("messages.jsonl") if messages else None,
            log("trace.csv") if trace else None,
            recorded,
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


def _refuse_other_table(path: Path) -> None:
    """A scenario's tables, or a train sheet, may well be called `trains.csv`, `sidings.csv` or `os.csv` too."""
    if not (path.is_file() and path.stat().st_size):
        return
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header = file.readline(_LONGEST_HEADER).strip().replace('"', "").split(",")
    if header[:_TELLING_COLUMNS] != list(HEADERS[path.name][:_TELLING_COLUMNS]):
        raise InputError(f"{path}: is not a result of a run, and would be overwritten; expected another --out folder")


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: the results cannot be written here ({error.strerror})"
        ) from error
