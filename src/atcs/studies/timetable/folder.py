"""Writes a timetable's scenario, as a folder that `atcs run` accepts, and never over anything of the user's."""

import csv
from collections.abc import Sequence
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.reports.folder import explained
from atcs.reports.tables import as_text
from atcs.scenario.document import Document, Entry, to_toml
from atcs.scenario.files import FILE_NAME
from atcs.scenario.model import Scenario
from atcs.scenario.schema import TABLES
from atcs.tables.cells import Misfit, Number
from atcs.tables.files import read_toml
from atcs.tables.problems import Place, Problems

_MARK = "Made by `atcs timetable`, which replaces this file, trains.csv and stops.csv each time."
_LISTS = ("trains", "stops")
_EMPTY = ("train", "at_km")


def sources_of(scenario: Scenario) -> list[Path]:
    path = Path(scenario.source)
    document = read_toml(path, Place(Problems(str(path)), str(path))) or {}
    files = (value.strip() for key, value in document.items() if key.casefold() in TABLES and isinstance(value, str))
    return [path, *(path.parent / name for name in files)]


def check_folder(folder: Path, sources: Sequence[Path]) -> None:
    """Raises `InputError` unless each file that would be replaced is an earlier timetable's, and no input."""
    paths = [folder / FILE_NAME, *(folder / f"{name}.csv" for name in _LISTS)]
    with explained(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is not a folder; expected another --out")
        ours = paths[0].is_file() and paths[0].read_bytes().startswith(f"# {_MARK}".encode())
        for path in filter(Path.exists, paths):
            if any(source.exists() and path.samefile(source) for source in sources):
                raise InputError(f"{path}: is an input, and would be overwritten; expected another --out folder")
            if not ours:
                raise InputError(
                    f"{path}: is not a timetable's, and would be overwritten; expected another --out folder"
                )


def write_scenario(folder: Path, document: Document, sources: Sequence[Path] = ()) -> Path:
    """Its other tables are written inline, so the folder can be moved."""
    check_folder(folder, sources)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        named = document | {name: f"{name}.csv" for name in _LISTS}
        plain_first = dict(sorted(named.items(), key=lambda item: isinstance(item[1], list) and item[0] in TABLES))
        (folder / FILE_NAME).write_text(to_toml(plain_first, _MARK), encoding="utf-8")
        for name in _LISTS:
            rows = _in_one_unit(name, document[name])
            header = list(dict.fromkeys(heading for row in rows for heading in row)) or _EMPTY
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerows([header, *([_cell(row.get(heading, "")) for heading in header] for row in rows)])
    return folder / FILE_NAME


def _in_one_unit(table: str, rows: Sequence[Entry]) -> list[Entry]:
    """Inline rows may differ in their units, but a file's column has one: that of the first row that gives it."""
    columns = {heading: column for column in TABLES[table] for heading in column.spellings}
    chosen: dict[str, str] = {}
    converted = []
    for row in rows:
        cells = {}
        for heading, cell in row.items():
            column = columns[heading]
            wanted = chosen.setdefault(column.key, heading)
            given, unit = column.spellings[heading], column.spellings[wanted]
            if wanted != heading and isinstance(given, Number) and isinstance(unit, Number):
                cell = float(
                    f"{given.parse(cell.strip() if isinstance(cell, str) else cell) * unit.per / unit.scale:.12g}"
                )
            cells[wanted] = cell
        converted.append(cells)
    return converted


def _cell(value: object) -> object:
    """A space keeps a name from being taken for a formula, and the reader drops it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and as_text(value) != value:
        try:
            Number(-1e12, 1e12).parse(value)
        except Misfit:
            return f" {value}"
    return value
