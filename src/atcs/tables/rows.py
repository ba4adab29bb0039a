"""The one reader of rows: CSV lines, inline entries and tables of settings all pass through it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from atcs.tables.cells import Misfit
from atcs.tables.columns import KM_M, MILE_M, Column, Columns, spelling
from atcs.tables.files import Records, parse_csv, read_bytes
from atcs.tables.problems import Place, either, nearest, quote


@dataclass
class Row:
    """The cells that could be read, in the model's units. An empty cell has no value."""

    place: Place
    headings: dict[str, str]
    """How the user spelt each column, for messages."""
    values: dict[str, Any] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)
    """The keys whose values were wrong or missing. A check that needs one is skipped, not failed again."""

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = None) -> Any:
        return self.values.get(key, default)

    def pick(self, *keys: str) -> dict[str, Any]:
        """Those of the values that were given, which leaves the rest to the model's defaults."""
        return {key: self.values[key] for key in keys if key in self.values}

    def report(self, key: str, text: str) -> None:
        self.place.report(text, self.headings[key])

    def post(self, key: str, at_m: float | None = None) -> str:
        """The post in a column, or another one, in the unit that the user chose for that column."""
        unit, scale = ("mile", MILE_M) if self.headings[key].endswith("_mi") else ("km", KM_M)
        number = f"{(self[key] if at_m is None else at_m) / scale:.3f}"
        return f"{unit} {number.rstrip('0').rstrip('.')}"


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    complete: bool = True
    """False if rows were lost, so that a name missing from it may be in the file all the same."""
    written: list[Any] = field(default_factory=list)
    """The rows as they would be written inline."""

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def knows_every(self, key: str) -> bool:
        return self.complete and all(key in row for row in self.rows)


@dataclass
class _Header:
    found: dict[int, Column] = field(default_factory=dict)
    """By position."""
    headings: dict[str, str] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)
    alternatives: list[Column] = field(default_factory=list)
    """The columns that are required unless another has a value."""


def read_table(name: str, top: Row, columns: Columns, folder: Path) -> Table:
    """The table that the top level holds under `name`, or keeps in a file."""
    source = top.get(name, [])
    if isinstance(source, list):
        table = _read_inline(source, columns, replace(top.place, table=name))
        table.complete &= name not in top.unread
        return table
    path = folder / source
    try:
        data = read_bytes(path)
    except OSError as error:
        top.report(name, f"cannot read {quote(source)} ({error.strerror}); expected a CSV file in {folder}")
        return Table(complete=False)
    records = parse_csv(data, Place(top.place.problems, str(path)))
    return Table(complete=False) if records is None else _read_records(records, columns)


def read_entry(
    entry: Mapping[str, object], columns: Columns, place: Place, elsewhere: Mapping[str, str] | None = None
) -> Row:
    """A TOML table as a row. `elsewhere` says where the keys of other tables belong."""
    header = _read_header(enumerate(entry), columns, place, "key", elsewhere or {})
    return _read_cells(header, list(entry.values()), place)


def _read_inline(entries: list[object], columns: Columns, place: Place) -> Table:
    table = Table(written=entries)
    for number, entry in enumerate(entries, 1):
        here = replace(place, number=number)
        if isinstance(entry, dict):
            table.rows.append(read_entry(entry, columns, here))
        else:
            here.report(f"{quote(entry)} is not a row; expected {{ {columns[0].heading} = ..., ... }}")
            table.complete = False
    return table


def _read_records(records: Records, columns: Columns) -> Table:
    if not records:
        return Table()
    (first, headings), *body = records
    known = {heading for column in columns for heading in column.spellings}
    if not any(spelling(heading) in known for heading in headings):
        wanted = ",".join(column.heading for column in columns if column.required)
        first.report(f"{quote(','.join(headings))} is not a header; expected column names such as {wanted}")
        return Table(complete=False)
    # Spreadsheets pad a table with columns that have neither heading nor content.
    unnamed = {position for position, heading in enumerate(headings) if not heading.strip()}
    named = [(position, heading) for position, heading in enumerate(headings) if position not in unnamed]
    header = _read_header(named, columns, first, "column", {})
    table = Table()
    for place, cells in body:
        # Even a spare empty cell is refused: a stray comma would have moved values to the wrong columns.
        if len(cells) != len(headings):
            place.report(f"the row has {len(cells)} cells; expected {len(headings)}, as in the header")
            table.complete = False
            continue
        for position in sorted(unnamed):
            if cell := cells[position].strip():
                place.report(f"{quote(cell)} is under no heading; expected a column name", str(position + 1))
        table.rows.append(_read_cells(header, cells, place))
        table.written.append({heading: cells[position].strip() for position, heading in named})
    return table


def _read_header(
    written: Iterable[tuple[int, str]], columns: Columns, place: Place, noun: str, elsewhere: Mapping[str, str]
) -> _Header:
    by_spelling = {heading: column for column in columns for heading in column.spellings}
    header = _Header(headings={column.key: column.heading for column in columns})
    given: dict[str, str] = {}
    meant: set[str] = set()
    for position, text in written:
        heading = spelling(text)
        if column := by_spelling.get(heading):
            if earlier := given.get(column.key):
                cause = "given twice" if earlier == heading else f"{earlier} is given too"
                place.report(f"{cause}; expected only one of them", heading)
                header.unread.add(column.key)
            else:
                given[column.key] = header.headings[column.key] = heading
                header.found[position] = column
            continue
        if heading in elsewhere:
            advice = f"it belongs {elsewhere[heading]}"
        elif close := nearest(heading, by_spelling):
            advice = f"did you mean '{close}'?"
            meant.add(by_spelling[close].key)
        else:
            advice = f"expected {either(column.heading for column in columns)}"
        place.report(f"unknown {noun} {quote(text.strip())}; {advice}")
    header.unread |= meant - given.keys()
    for column in columns:
        if column.required and {column.key, column.unless}.isdisjoint(given.keys() | meant):
            place.report(f"{noun} {column} is missing; expected {column.spellings[column.heading].expected}")
            header.unread.add(column.key)
    header.alternatives = [column for column in columns if column.unless]
    return header


def _read_cells(header: _Header, cells: list[Any], place: Place) -> Row:
    row = Row(place, header.headings, unread=set(header.unread))
    for position, column in header.found.items():
        if column.key in row.unread:
            continue
        cell = cells[position]
        cell = cell.strip() if isinstance(cell, str) else cell
        kind = column.spellings[row.headings[column.key]]
        try:
            if cell != "":
                row.values[column.key] = kind.parse(cell)
            elif column.required and not column.unless:
                raise Misfit("it is empty")
        except Misfit as misfit:
            row.report(column.key, f"{misfit}; expected {kind.expected}")
            row.unread.add(column.key)
    for column in header.alternatives:
        if {column.key, column.unless}.isdisjoint(row.values.keys() | row.unread):
            expected = column.spellings[row.headings[column.key]].expected
            row.report(column.key, f"it is empty; expected {expected}, or a {column.unless}")
            row.unread.add(column.key)
    return row
