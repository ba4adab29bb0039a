"""Finding the table in a grid: under its title, and among empty columns, totals and repeated headers."""

from collections.abc import Iterator

from atcs.tables.grid import HEAD_ROWS, Grid, Record
from atcs.tables.header import Header, Vocabulary
from atcs.tables.headings import is_unit, plain_form
from atcs.tables.notation import Notation
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, Problems, quote
from atcs.tables.rows import Table, read_cells


def header_of(grid: Grid, vocabulary: Vocabulary) -> tuple[int, int]:
    """The index of the record that names the most columns, and how many it names."""
    scores = [vocabulary.score(record.cells) for record in grid.records[:HEAD_ROWS]] or [0]
    return scores.index(max(scores)), max(scores)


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
    if body and _are_units(body[0]):
        headings = _with_units(headings, body.pop(0))
    body = [record for record in body if record.cells != first.cells]
    header = _match(headings, body, vocabulary, place)
    sound = list(_aligned(grid, first, body))
    notation = Notation(grid, sound, header.found)
    table = Table(complete=len(sound) == len(body))
    for record in grid.records[:index]:
        if _reads_well(record, header, notation, posts):
            grid.place.at(record.number).report(f"this row is above the header, in {place.row}; expected it below")
            table.complete = False
    for record in sound:
        here = grid.place.at(record.number)
        if _is_total(record) and not _reads_well(record, header, notation, posts):
            here.warn("a row of totals is not read")
        else:
            table.rows.append(read_cells(header, record.cells, here, posts, notation.plain))
    return table


def _are_units(record: Record) -> bool:
    return all(isinstance(cell, str) and is_unit(cell) for cell in record.cells)


def _with_units(headings: dict[int, str], units: Record) -> dict[int, str]:
    """From a row of them under the header."""
    joined = dict(headings)
    for position, unit in enumerate(units.cells):
        if position in headings and not f"_{plain_form(headings[position])}".endswith(f"_{plain_form(unit)}"):
            joined[position] += f" ({unit.strip('()[]')})" if plain_form(unit) else ""
    return joined


def _match(headings: dict[int, str], body: list[Record], vocabulary: Vocabulary, place: Place) -> Header:
    filled, figured = set(), set()
    for _, cells, _ in body:
        for position, cell in enumerate(cells):
            if position not in figured and cell != "":
                filled.add(position)
                if not isinstance(cell, str) or cell.lstrip("+-.,")[:1].isdigit():
                    figured.add(position)
    header = vocabulary.match(headings, "column", filled - figured)
    header.report(place)
    for heading, guess in header.unknown.items():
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
    return isinstance(first, str) and first.casefold().rstrip(":") in ("total", "totals", "sum", "grand total")


def _reads_well(record: Record, header: Header, notation: Notation, posts: Posts | None) -> bool:
    row = read_cells(header, record.cells, Place(Problems(""), ""), posts, notation.plain)
    return not row.unread and any(not isinstance(value, str) for value in row.values.values())
