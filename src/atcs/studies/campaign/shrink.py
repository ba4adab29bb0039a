"""Takes from a failing scenario all that its failure does not need."""

from collections.abc import Callable, Iterator

from atcs.protocol.base import InputError
from atcs.runtime.clock import Clock
from atcs.scenario.document import Document, Entry
from atcs.studies.campaign.trial import Failure, judge, lay

_TABLES = ("message_faults", "faults", "commands", "trains", "gangs", "stops", "slow_orders", "limits", "signals")
_PLANT = ("roster", "base_stations", "devices", "crossovers", "tracks")
_SECTIONS = ("days", "radio", "fixed_block", "control")
_OPTIONAL = {
    "trains": ("equipped", "entry_speed_kmh", "from_km", "to_km", "passenger", "priority", "remote_locomotives"),
    "tracks": ("speed_kmh", "switches"),
    "gangs": ("set_on_km",),
}
"""The cells worth trying without. Not a fault's `minutes`, since a fault that never ends may rightly strand a train."""
_HANDING_BACK = ("automatic", "hand_back")
_MOST_TRIALS = 250


def failure_of(document: Document, symptom: str) -> Failure | None:
    """Runs a scenario as `atcs run` would."""
    try:
        railroad = lay(document)
    except InputError:
        return None
    return next((failure for failure in judge(Clock(railroad)).failures if failure.symptom == symptom), None)


def shrink(document: Document, fails: Callable[[Document], object]) -> Document:
    """Goes on until no one thing can be taken out, or the trials run out. `fails` is true of the result."""
    failed: list[Document] = []
    trials = 0
    while True:
        before = document
        for step in (*_TABLES, *_SECTIONS, "profile", *_PLANT):
            candidates = _simpler(document, step)
            while trials < _MOST_TRIALS and (candidate := next(candidates, None)) is not None:
                if candidate in failed:
                    continue
                trials += 1
                if fails(candidate):
                    document, candidates = candidate, _simpler(candidate, step)
                else:
                    failed.append(candidate)
        if document is before:
            return document


def _simpler(document: Document, key: str) -> Iterator[Document]:
    """The boldest first."""
    value = document.get(key)
    if not value:
        return
    if key == "profile":
        yield from _plainer_profiles(document)
    elif key in _SECTIONS:
        rest = {name: other for name, other in document.items() if name != key}
        # Without its own tolerances, a fault could be outside them.
        if key != "control" or not document.get("faults"):
            yield rest
            if isinstance(value, dict) and len(value) > 1:
                yield from (rest | {key: _without(value, cell)} for cell in value)
    else:
        # Without these a train or a gang could rightly be stranded, unless all the commands go.
        kept = [row for row in value if key == "commands" and row["do"] in _HANDING_BACK]
        if kept:
            yield document | {key: []}
        spare = [row for row in value if row not in kept]
        size = len(spare)
        while size:
            for first in range(0, len(spare), size):
                yield _with_rows(document, key, spare[:first] + spare[first + size :] + kept)
            size //= 2
        for i, row in enumerate(value):
            for cell in _OPTIONAL.get(key, ()):
                if cell in row and not (cell == "equipped" and row[cell] is True):
                    yield document | {key: [*value[:i], _without(row, cell), *value[i + 1 :]]}


def _without(row: Entry, *cells: str) -> Entry:
    return {cell: value for cell, value in row.items() if cell not in cells}


def _with_rows(document: Document, table: str, rows: list[Entry]) -> Document:
    """What names a train or a gang goes with it."""
    simpler = document | {table: rows}
    if table in ("trains", "gangs"):
        gone = {str(row["id"]) for row in document[table]} - {str(row["id"]) for row in rows}
        for other in ("stops", "faults", "message_faults", "commands"):
            simpler[other] = [
                row
                for row in document.get(other, ())
                if not any(
                    str(row.get(cell)) in gone for cell in ("train", "gang", "over", "node", "sender", "receiver")
                )
            ]
    return simpler


def _plainer_profiles(document: Document) -> Iterator[Document]:
    rows = document["profile"]
    level = [_without(row, "grade_pct", "curve_deg", "passenger_speed_kmh") for row in rows]
    if level != rows:
        yield document | {"profile": level}
    size = len(rows)
    while size > 1:
        for first in range(0, len(rows) - 1, size):
            merged = rows[first : first + size]
            end = {cell: value for cell, value in merged[-1].items() if cell.startswith("to_")}
            yield document | {"profile": [*rows[:first], merged[0] | end, *rows[first + size :]]}
        size = size // 2 if size != 3 else 2
