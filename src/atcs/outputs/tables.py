"""Tables as CSV, in which no text can become a formula."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TextIO

from atcs.tables.formulas import guarded

Cell = str | int | float | None
Rows = Iterable[Sequence[Cell]]


@lru_cache(maxsize=4096)
def as_text(text: str) -> str:
    """Python 3.11 would not quote a lone carriage return, and so it would end the row."""
    return guarded(text).replace("\r\n", "\n").replace("\r", "\n")


def begin_table(file: TextIO, header: Sequence[str]) -> Callable[[Rows], None]:
    """Gives what adds rows just as they are: for a long table, whose writer puts its few names through `as_text`."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, header))
    return writer.writerows


def write_table(file: TextIO, header: Sequence[str], rows: Rows) -> None:
    begin_table(file, header)([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def table_text(header: Sequence[str], rows: Rows) -> str:
    text = io.StringIO()
    write_table(text, header, rows)
    return text.getvalue()
