"""Rows of cells as a file holds them, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from atcs.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from atcs.tables.problems import Place

HEAD_ROWS = 50
"""The header is looked for among this many rows, not counting empty ones."""


class Unreadable(str):
    """Stands for a workbook's cell that has no value, and says why."""


class Measured(NamedTuple):
    """A workbook's number, whose format shows a unit or a per cent sign after it."""

    number: str
    unit: str

    def __str__(self) -> str:
        return f"{self.number} {self.unit}"


class Record(NamedTuple):
    number: int
    cells: Sequence[Any]
    """Text is stripped, and an empty cell is "". Those at the end are left off."""
    width: int
    """How many cells there were."""


@dataclass(frozen=True)
class Grid:
    place: Place
    records: list[Record]
    """The rows that are not empty."""
    separator: str = ""
    """Empty for a workbook's sheet."""


def gather(rows: Iterable[tuple[int, list[Any]]], place: Place) -> list[Record]:
    """Raises `InputError` as soon as it is past a limit."""
    records: list[Record] = []
    count = 0
    for number, cells in rows:
        width = len(cells)
        if cells.count("") == width:
            continue
        if width > MOST_COLUMNS and cells[MOST_COLUMNS:].count("") < width - MOST_COLUMNS:
            raise place.at(number).refusal(f"there are too many columns; the limit is {MOST_COLUMNS}")
        cells = [cell.strip() if type(cell) is str else cell for cell in cells[:MOST_COLUMNS]]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            records.append(Record(number, cells, width))
            count += len(cells)
            check_size(place, len(records), count)
    return records


def check_size(place: Place, rows: int, cells: int) -> None:
    """`rows` count the header."""
    if rows > MOST_ROWS + 1:
        raise place.refusal(f"there are too many rows; the limit is {MOST_ROWS:,}")
    if cells > MOST_CELLS:
        raise place.refusal(f"there are too many cells; the limit is {MOST_CELLS:,}")
