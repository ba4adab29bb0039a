"""Where the results of two runs differ. Values are compared, so line endings and spacing do not count."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from atcs.outputs.files import as_far_as_written
from atcs.outputs.formats import read_json
from atcs.protocol.base import InputError
from atcs.reports.tables import FORMAT
from atcs.tables.problems import printable

_LOGS = ("events.jsonl", "messages.jsonl", "trace.csv", "power.csv")
_TABLES = ("trains.csv", "os.csv", "classes.csv", "sidings.csv", "free_time.csv", "blocks.csv")
_NOT_OF_THE_RUN = ("frames_dropped", "repeatable", "observed")
_LONGEST_QUOTE = 300

Line = tuple[int, Any]


@dataclass
class Comparison:
    compared: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    """The first in each file."""


def read_summary(folder: Path) -> dict[str, Any] | None:
    """`None` if the run never wrote one."""
    path = folder / "summary.json"
    if not path.is_file():
        return None
    summary = read_json(path, FORMAT)
    if not isinstance(summary.get("end_s"), int):
        raise InputError(printable(f"{path}: has no whole number in end_s; expected the summary of a run"))
    return summary


def compare(recorded: Path, again: Path) -> Comparison:
    """A run that was cut short is compared as far as its logs go, since it may have stopped in mid-tick."""
    result, summary = Comparison(), read_summary(recorded)
    whole = summary is not None and not summary.get("interrupted")
    if summary and whole:
        now = read_summary(again) or {}
        keys = (key for key in summary if key in now and key not in _NOT_OF_THE_RUN)
        if isinstance(summary.get("averages"), dict) and "averages" in now:  # A later release may have added some.
            now["averages"] = {key: value for key, value in now["averages"].items() if key in summary["averages"]}
        changes = [f"{key} was {summary[key]}, and is now {now[key]}" for key in keys if summary[key] != now[key]]
        result.compared.append("summary.json")
        result.differences += [printable(f"summary.json: {'; '.join(changes)}")] * bool(changes)
    for name in (*_TABLES, *_LOGS) if whole else _LOGS[:1]:
        if (was := as_far_as_written(recorded / name)) and (later := as_far_as_written(again / name)):
            result.compared.append(name)
            if difference := _first_difference(was, later, whole):
                result.differences.append(printable(difference))
    return result


def _first_difference(recorded: Path, again: Path, whole: bool) -> str | None:
    """A table is compared in the columns that it was recorded with, since a later release may add some at the end."""
    columns = None
    for (number, was), (later, now) in zip_longest(_lines(recorded), _lines(again), fillvalue=(0, None)):
        if recorded.suffix == ".csv" and was and now:
            columns = columns or len(was)
            now = now[:columns]
        if not whole and not isinstance(was, dict):
            return None
        if was != now and later == 1 and recorded.suffix == ".csv":
            return f"{recorded.name}: has another header than a run writes; another program or release has saved it"
        if was != now:
            return f"{recorded.name}, line {number or later}: was {_quoted(was)}, and is now {_quoted(now)}"
    return None


def _lines(path: Path) -> Iterator[Line]:
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            if path.suffix == ".csv":
                yield from (
                    (n, list(map(_cell, row))) for n, row in enumerate(csv.reader(file), 1) if "".join(row).strip()
                )
            else:
                yield from ((n, _entry(line)) for n, line in enumerate(file, 1) if line.strip())
    except (OSError, csv.Error) as error:
        raise InputError(printable(f"{path}: cannot be read ({error}); expected the file that the run wrote")) from None


def _cell(text: str) -> object:
    """A spreadsheet may have saved 6.20 as 6.2."""
    whole, point, fraction = text.strip().partition(".")
    return f"{whole}.{fraction.rstrip('0')}".removesuffix(".") if point and fraction.isdecimal() else text.strip()


def _entry(line: str) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return line.strip()


def _quoted(value: object) -> str:
    if value is None:
        return "absent"
    text = ",".join(map(str, value)) if isinstance(value, list) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
