"""Finding the table in a grid: under its title, and among empty columns, totals and repeated headers."""

import re
from collections.abc import Iterator

from atcs.tables.cells import Anything, Name
from atcs.tables.grid import HEAD_ROWS, Grid, Record
from atcs.tables.header import Header, Vocabulary
from atcs.tables.headings import is_unit, plain_form
from atcs.tables.notation import Notation, narrow
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, Problems, quote
from atcs.tables.rows import Row, Table, read_cells

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum)\b")


def header_of(grid: Grid, vocabulary: Vocabulary) -> tuple[int, int]:
    """The index of the record that names the most columns, and how many it names."""
    head = grid.records[:HEAD_ROWS]
    scores = [vocabulary.score(record.cells) for record in head] or [0]
    best = [index for index, score in enumerate(scores) if score == max(scores)]
    # A title may name as many by chance, but not in the format's own words.
    own = (index for index in best if head and any(vocabulary.exactly(str(cell)) for cell in head[index].cells))
    return next(own, best[0]), max(scores)


def read_grid(grid: Grid, vocabulary: Vocabulary, posts: Posts | None) -> Table:
    if not grid.records:
        return Table()
    index, score = header_of(grid, vocabulary)
    first, body = grid.records[index], grid.records[index + 1 :]
    place = grid.place.at(first.number)
    if not score:
        wanted = ", ".join(column.heading for column in vocabulary.columns if column.required)
        place.report(f"{quote(', '.join(map(str, first.cells)))} is not a header; expected names such as {wanted}")
        return Table(complete=False)
    headings = {position: str(cell) for position, cell in enumerate(first.cells) if cell != ""}
    repeats = [first.cells]
    if body and (joined := _with_units(headings, body[0], vocabulary)):
        headings = joined
        repeats.append(body[0].cells)
    body = [record for record in body if record.cells not in repeats]
    header = _match(headings, body, vocabulary, place)
    sound = list(_aligned(grid, first, body))
    notation = Notation(grid, sound, header.found, posts)
    table = Table(complete=len(sound) == len(body))
    for record in grid.records[:index]:
        if _is_data(_tried(record, header, notation, posts), header):
            grid.place.at(record.number).report(f"this row is above the header, in {place.row}; expected it below")
            table.complete = False
    for record in sound:
        here = grid.place.at(record.number)
        if _is_total(record) and _tried(record, header, notation, posts).unread:
            here.warn("a row of totals is not read")
        else:
            table.rows.append(read_cells(header, record.cells, here, posts, notation.plain))
    return table


def _with_units(headings: dict[int, str], below: Record, vocabulary: Vocabulary) -> dict[int, str] | None:
    """If the row below the header is one of units. A heading may be merged down into it."""
    joined, has_a_unit = dict(headings), False
    for position, cell in enumerate(below.cells):
        heading, unit = headings.get(position, ""), plain_form(str(cell))
        if cell == heading or unit in ("", "no"):
            continue
        if not (isinstance(cell, str) and is_unit(cell)):
            return None
        if f"_{plain_form(heading)}".endswith(f"_{unit}"):
            has_a_unit = True
        elif heading:
            joined[position] = f"{heading} ({cell.strip('()[]')})"
            has_a_unit |= bool(vocabulary.exactly(joined[position]) or vocabulary.loosely(joined[position]))
    return joined if has_a_unit else None


def _match(headings: dict[int, str], body: list[Record], vocabulary: Vocabulary, place: Place) -> Header:
    filled, figured = set(), set()
    for _, cells, _ in body:
        for position, cell in enumerate(cells):
            if position not in figured and cell != "":
                filled.add(position)
                if not isinstance(cell, str) or narrow(cell).lstrip("+-.,")[:1].isdigit():
                    figured.add(position)
    header = vocabulary.match(headings, "column", filled - figured)
    header.report(place)
    if len(header.unknown) > 1:
        listed = ", ".join(quote(heading) + guess for heading, guess in header.unknown.items())
        place.warn(f"unknown columns {listed} are not read")
    elif header.unknown:
        ((heading, guess),) = header.unknown.items()
        place.warn(f"unknown column {quote(heading)} is not read{guess}")
    for position in sorted(filled - headings.keys()):
        if place.noun == "row" or position < max(headings):  # Further right, CSV's rows are checked for their width.
            place.warn(f"column {position + 1} has no heading, and is not read")
    return header


def _aligned(grid: Grid, header: Record, body: list[Record]) -> Iterator[Record]:
    """Between commas, even a spare empty cell is refused: a stray one would have moved values to the wrong columns."""
    spilt = False
    for record in body:
        here, named = grid.place.at(record.number), len(header.cells)
        if not grid.separator or record.width == header.width:
            spilt |= bool(grid.separator) and len(record.cells) > named
            yield record
        elif (grid.separator != "," or record.width < header.width) and len(record.cells) <= named <= record.width:
            yield record
        else:
            cause = f"the row has {record.width} cells; expected {header.width}, as in the header"
            here.report(cause + (", and quotes round a cell that holds a comma" if record.width > named else ""))
    if spilt:
        grid.place.at(header.number).warn(f"what is beyond column {len(header.cells)} has no heading, and is not read")


def _is_total(record: Record) -> bool:
    first = next(cell for cell in record.cells if cell != "")
    return isinstance(first, str) and _TOTAL.match(first) is not None


def _tried(record: Record, header: Header, notation: Notation, posts: Posts | None) -> Row:
    """With nothing reported."""
    return read_cells(header, record.cells, Place(Problems(""), ""), posts, notation.plain)


def _is_data(row: Row, header: Header) -> bool:
    """And no title. Most of its cells can be read, and not only as names, which any text would do for."""
    telling = (found.column.key for found in header.found.values() if not isinstance(found.kind, Name | Anything))
    return len(row.values) > 2 * len(row.unread) and any(key in row for key in telling)
