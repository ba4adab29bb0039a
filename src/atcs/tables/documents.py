"""The keys at the top of an input: a TOML file's own, or what a workbook's sheets amount to."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from atcs.tables.cells import Anything, Misfit, NameOrNames, Names
from atcs.tables.columns import Column, Columns, plain, required
from atcs.tables.files import is_archive, parse_toml, read_bytes
from atcs.tables.grid import Grid, Record
from atcs.tables.header import Found, Vocabulary
from atcs.tables.headings import plain_form
from atcs.tables.layout import read_grid
from atcs.tables.notation import Notation
from atcs.tables.problems import Place, Problems, either, guess, nearest, quote
from atcs.tables.sources import OTHER_NAMES, Sheet, Sources, sheets_called
from atcs.tables.workbook import Workbook

SETTINGS_SHEETS = ("scenario", "settings")
_FOR_PEOPLE = ("help", "notes", "readme", "read_me")
_SURELY_MEANT = 0.8
_SUBJECTS = {
    word: table
    for table, words in {
        "profile": "grade gradient speed line",
        "tracks": "siding loop",
        "trains": "train timetable schedule",
        "signals": "signal",
    }.items()
    for word in words.split()
}
"""A word in a sheet's name, and the table that it suggests."""


class Opened(NamedTuple):
    document: dict[str, Any]
    place: Place
    sources: Sources


def open_document(path: Path, keys: Columns, tables: Collection[str], sections: Mapping[str, Columns]) -> Opened:
    """Raises `InputError` if there is nothing to go on with."""
    place, sources = Place(Problems(str(path)), str(path)), Sources(path.parent)
    try:
        data = read_bytes(path)
    except OSError as error:
        raise place.refusal(f"cannot be read ({error.strerror}); expected a TOML file or a workbook") from None
    if is_archive(data):
        book = sources.books[path] = Workbook(data, place)
        settings = _Settings({"": keys, **sections})
        sheets = _sheets(book, place, tables)
        if name := sheets.pop("", None):
            settings.read(book.grid(name))
        # A workbook that gives no format is of the first, for ever.
        document = {"format": 1} | settings.document | {table: Sheet(name) for table, name in sheets.items()}
        return Opened(document, replace(place, noun="sheet", settings=settings.places), replace(sources, own=path))
    if path.suffix.casefold() in (".csv", ".tsv"):
        raise place.refusal("this is one table; expected a TOML file that names it, or a workbook with a sheet for it")
    if (parsed := parse_toml(data, place)) is None:
        raise place.problems.error()
    return Opened(parsed, place, sources)


def _sheets(book: Workbook, place: Place, tables: Collection[str]) -> dict[str, str]:
    """By table. That of the settings is under ""."""
    found = {table: sheets_called(table, book.names) for table in tables}
    found[""] = [name for word in SETTINGS_SHEETS for name in sheets_called(word, book.names)]
    found = {table: [name for name in names if not name.startswith("_")] for table, names in found.items()}
    absent = [table or SETTINGS_SHEETS[0] for table, names in found.items() if not names]
    absent += [other for other, table in OTHER_NAMES.items() if table in absent and len(other) > 2]
    for names in found.values():
        if len(names) > 1:
            place.report(f"the sheets {quote(names[0])} and {quote(names[1])} hold the same table; expected one")
    for name in book.names:
        if any(name in names for names in found.values()) or name.startswith("_") or plain_form(name) in _FOR_PEOPLE:
            continue
        if meant := nearest(plain_form(name), absent, _SURELY_MEANT):
            place.report(f"unknown sheet {quote(name)}; did you mean '{meant}'?")
        elif book.grid(name).records:
            words = plain_form(name).split("_")
            like = next((table for word in words if (table := _SUBJECTS.get(word.rstrip("s"))) in absent), None)
            near = f" (did you mean '{like}'?)" if like else guess(name, absent, 0.7)
            place.warn(f"unknown sheet {quote(name)} is not read{near}")
    return {table: names[0] for table, names in found.items() if names}


_SHEET = (
    *required(Column("setting", dict.fromkeys(("setting", "key"), Anything()))),
    plain("value", Anything()),
    Column("notes", dict.fromkeys(("notes", "note", "meaning"), Anything())),
)


class _Settings:
    """Rows of a setting and its value. `block_km` may be written with its section, as `fixed_block.block_km`."""

    def __init__(self, sections: Mapping[str, Columns]) -> None:
        self._sections = {name: Vocabulary(columns) for name, columns in sections.items()}
        self.document: dict[str, Any] = {}
        self.places: dict[str, Place] = {}

    def read(self, grid: Grid) -> None:
        for row in read_grid(grid, Vocabulary(_SHEET), None):
            if "setting" in row and "value" in row:
                self._add(" ".join(str(row["setting"]).split()), row["value"], grid, row.place)

    def _add(self, text: str, cell: Any, grid: Grid, place: Place) -> None:
        prefix, _, key = text.rpartition(".")
        for section in [plain_form(prefix)] if prefix else self._sections:
            if section in self._sections and (heading := self._sections[section].exactly(key)):
                break
        else:
            known = {heading for each in self._sections.values() for c in each.columns for heading in c.spellings}
            advice = guess(plain_form(key), known) or f" (the sections are {either(filter(None, self._sections))})"
            place.report(f"unknown setting {quote(text)}{advice}; expected one that the format has")
            return
        if (first := self.places.setdefault(heading, place)) is not place:
            place.report(f"{quote(text)} is in {first.row} too; expected each setting once")
            return
        column = next(column for column in self._sections[section].columns if heading in column.spellings)
        found = Found(column, heading, column.spellings[heading])
        try:
            value = Notation(grid, [Record(place.number, [cell], 1)], {0: found}).plain(0, cell)
        except Misfit as misfit:
            place.report(f"{misfit}; expected {found.kind.expected}", "value")
            return
        if isinstance(found.kind, Names | NameOrNames):
            value = [name.strip(" \"'") for name in str(value).strip("[]").replace(";", ",").split(",")]
        (self.document.setdefault(section, {}) if section else self.document)[heading] = value
