"""Writes a timetable's scenario, as a folder that `atcs run` accepts."""

from collections.abc import Sequence
from pathlib import Path

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.folder import held
from atcs.outputs.tables import Cell, table_text
from atcs.scenario.document import Document, Entry, to_toml
from atcs.scenario.files import FILE_NAME
from atcs.scenario.model import Scenario
from atcs.scenario.schema import TABLES
from atcs.tables.cells import Number
from atcs.tables.files import read_toml
from atcs.tables.problems import Place, Problems

_MARK = "Made by `atcs timetable`, which replaces this file, trains.csv and stops.csv each time."
_LISTS = ("trains", "stops")
_EMPTY = ("train", "at_km")


def _is_a_timetables(path: Path) -> bool:
    """Its lists look like anybody's, so it is their scenario that tells."""
    scenario = path.with_name(FILE_NAME)
    return scenario.is_file() and looks.opening(scenario).startswith(f"# {_MARK}".encode())


CONTENTS = Contents("timetable", dict.fromkeys((*(f"{name}.csv" for name in _LISTS), FILE_NAME), _is_a_timetables))


def sources_of(scenario: Scenario) -> list[Path]:
    path = Path(scenario.source)
    document = read_toml(path, Place(Problems(str(path)), str(path))) or {}
    files = (value.strip() for key, value in document.items() if key.casefold() in TABLES and isinstance(value, str))
    return [path, *(path.parent / name for name in files)]


def write_scenario(
    folder: str | Path, document: Document, sources: Sequence[Path] = (), *, overwrite: bool = False
) -> Path:
    with held(Path(folder), CONTENTS, overwrite=overwrite, sources=sources, patient=True) as out:
        for name, text in scenario_files(document).items():
            out.text(name, text)
        out.finish()
    return out.path / FILE_NAME


def scenario_files(document: Document) -> dict[str, str]:
    """The text of each, by its name. The other tables are written inline, so the folder can be moved."""
    files = {}
    for name in _LISTS:
        rows = _in_one_unit(name, document[name])
        header = list(dict.fromkeys(heading for row in rows for heading in row)) or _EMPTY
        files[f"{name}.csv"] = table_text(header, ([_cell(row.get(heading)) for heading in header] for row in rows))
    named = document | {name: f"{name}.csv" for name in _LISTS}
    plain_first = dict(sorted(named.items(), key=lambda item: isinstance(item[1], list) and item[0] in TABLES))
    return files | {FILE_NAME: to_toml(plain_first, _MARK)}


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


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, int | float | None) else str(value)
