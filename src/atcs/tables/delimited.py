"""CSV and TSV, whichever separator a spreadsheet chose."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from atcs.tables.grid import HEAD_ROWS, Grid, check_size, gather
from atcs.tables.limits import LONGEST_LINE
from atcs.tables.problems import Place

SEPARATORS = ",;\t|"
_PADDING = SEPARATORS + " "
_HEAD_CHARACTERS = 200_000


def parse_delimited(text: str, place: Place, score: Callable[[Sequence[object]], int]) -> Grid | None:
    """`score` says how many of a row's cells are headings, which is how the separator is told."""
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        number = next(number for number, line in enumerate(lines, 1) if len(line) > LONGEST_LINE)
        raise place.at(number).refusal(f"the line is too long; the limit is {LONGEST_LINE:,} characters")
    # Counting is many times quicker than parsing.
    filled = [line for line in (line.rstrip(_PADDING) for line in lines) if line]
    head = "\n".join(filled[: 4 * HEAD_ROWS])[:_HEAD_CHARACTERS]
    separator = max(SEPARATORS, key=lambda separator: _suits(head, separator, score))
    check_size(place, len(filled), sum(line.count(separator) + 1 for line in filled))
    return split(text, place, separator)


def _suits(head: str, separator: str, score: Callable[[Sequence[object]], int]) -> tuple[int, bool]:
    """A header of one column suits any separator, so then the rows decide: 1,5 must stay one cell."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows += csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    scores = [score(row) for row in rows[:HEAD_ROWS]]
    if not any(scores):
        return 0, False
    header, *body = rows[scores.index(max(scores)) :]
    return max(scores), len(header) > 1 or all(len(row) <= 1 for row in body)


def split(text: str, place: Place, separator: str, first_line: int = 1) -> Grid | None:
    # The csv module allows spaces before an opening quote, but not after a closing one.
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line

    def rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal line
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num

    try:
        return Grid(place, gather(rows(), place), separator)
    except csv.Error as error:
        expected = "each quoted cell to end with a quote and then the separator"
        place.at(line).report(f"not valid CSV ({error}); expected {expected}")
        return None
