"""A CSV file of samples that may run to millions of rows, read by numpy and refused in the scenario reader's words."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.base import InputError
from atcs.tables.cells import Misfit, Number
from atcs.tables.delimited import split
from atcs.tables.files import encoding_of
from atcs.tables.problems import Place, Problems, printable

_HEAD_LINES = 100
_BATCH_LINES = 100_000
_MOST_PROBLEMS = 10

_HEAD_BYTES = 100_000
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")

Records = list[tuple[Place, list[str]]]
Batch = dict[int, NDArray[Any]]
"""Columns, by position."""


@dataclass(frozen=True)
class Samples:
    path: Path
    place: Place
    head: Records
    """The first rows that are not blank."""
    separator: str

    def batches(self, first_line: int, headings: list[str], kinds: Mapping[int, Number | None]) -> Iterator[Batch]:
        """The columns in `kinds`, from a line on. One with no kind is text."""
        types = {position: float if kind else object for position, kind in kinds.items()}
        layout = np.dtype([(str(position), types.get(position, "U1")) for position in range(len(headings))])
        lines = islice(_lines(self.path), first_line - 1, None)
        while text := "".join(islice(lines, _BATCH_LINES)):
            quickly = _quickly(_with_points(text, self.separator), self.separator, layout, kinds)
            yield quickly or self._cell_by_cell(text, first_line, headings, kinds)
            first_line += _BATCH_LINES

    def _cell_by_cell(
        self, text: str, first_line: int, headings: list[str], kinds: Mapping[int, Number | None]
    ) -> Batch:
        """Slow, but it passes over rows of empty cells, and says where a fault is."""
        columns: dict[int, list[object]] = {position: [] for position in kinds}
        faults = 0
        for place, cells in _records(text, self.place, self.separator, first_line):
            if faults >= _MOST_PROBLEMS:
                break
            if len(cells) != len(headings):
                place.report(f"the row has {len(cells)} cells; expected {len(headings)}")
                faults += 1
                continue
            for position, kind in kinds.items():
                try:
                    columns[position].append(kind.parse(cells[position].strip()) if kind else cells[position])
                except Misfit as misfit:
                    place.report(f"{misfit}; expected {kind and kind.expected}", headings[position].strip())
                    faults += 1
        if self.place.problems:
            raise self.place.problems.error()
        return {position: np.array(cells, float if kinds[position] else object) for position, cells in columns.items()}

    def refusal(self, text: str, line: int = 0) -> InputError:
        return self.place.at(line).refusal(text)


def open_samples(path: Path) -> Samples:
    place = Place(Problems(str(path)), str(path))
    lines = list(islice(_lines(path), _HEAD_LINES))
    last = next((line for line in reversed(lines) if line.strip()), "")
    separator = next((each for each in ";\t" if each in re.sub('"[^"]*"', "", last.strip(" "))), ",")
    head = _records("".join(lines), place, separator, 1)
    if not (head or place.problems):
        place.report("the file is empty; expected a header, and a row for each sample")
    if not head:
        raise place.problems.error()
    return Samples(path, place, head, separator)


def _lines(path: Path) -> Iterator[str]:
    try:
        # A pipe or a device could keep the reader waiting for ever.
        if path.exists() and not path.is_file():
            raise OSError(0, "Not a regular file")
        with path.open("rb") as start:
            encoding = encoding_of(start.read(_HEAD_BYTES) + start.readline(_HEAD_BYTES))
        with path.open(encoding=encoding, errors="replace") as file:
            yield from file
    except OSError as error:
        raise InputError(printable(f"{path}: cannot be read ({error.strerror}); expected a CSV file")) from None


def _with_points(text: str, separator: str) -> str:
    """Instruments and programs write no thousands separators, so a comma that parts no cells is a decimal one."""
    return text if separator == "," else _DECIMAL_COMMA.sub(".", text)


def _records(text: str, place: Place, separator: str, first_line: int) -> Records:
    grid = split(_with_points(text, separator), place, separator, first_line)
    records = grid.records if grid else []
    return [(place.at(number), [*cells, *[""] * (width - len(cells))]) for number, cells, width in records]


def _quickly(text: str, separator: str, layout: np.dtype[Any], kinds: Mapping[int, Number | None]) -> Batch | None:
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        rows = np.loadtxt(StringIO(text), layout, comments=None, delimiter=separator, quotechar='"', ndmin=1)
        batch = {each: rows[str(each)] * kind.scale if kind else rows[str(each)] for each, kind in kinds.items()}
        if all(np.all((kind.low <= batch[each]) & (batch[each] <= kind.high)) for each, kind in kinds.items() if kind):
            return batch
    return None
