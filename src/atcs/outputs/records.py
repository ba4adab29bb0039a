"""A table as a program wants it: a dict for each row, with numbers as numbers and `None` for an empty cell."""

import csv
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from atcs.outputs.tables import Cell, Rows
from atcs.protocol.base import InputError
from atcs.tables.formulas import unguarded
from atcs.tables.problems import printable


class Table(list[dict[str, Any]]):
    """`pandas.DataFrame` takes it as it is."""

    def __init__(self, columns: Sequence[str], rows: Rows) -> None:
        cells = ([None if cell == "" else cell for cell in row] for row in rows)
        super().__init__(dict(zip(columns, row, strict=True)) for row in cells)
        self.columns = list(columns)
        """Known even if there is no row."""


def read_table(path: Path, text: Container[str]) -> Table:
    """One that we wrote. The columns in `text` stay text even where they look like numbers."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = filter(None, csv.reader(file))
            header = list(map(unguarded, next(rows, [])))
            readers = [unguarded if column in text else _value for column in header]
            return Table(header, ([read(cell) for read, cell in zip(readers, row, strict=True)] for row in rows))
    except (OSError, UnicodeError, csv.Error) as error:
        cause = str(error)
    except ValueError:
        cause = "a row is not as long as the header"
    raise InputError(printable(f"{path}: cannot be read ({cause}); expected the file that atcs wrote"))


def _value(cell: str) -> Cell:
    try:
        return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
    except ValueError:
        return unguarded(cell)
