"""An `.xlsx` workbook, with each sheet as a grid of what its cells show."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from atcs.protocol.base import InputError
from atcs.tables.cells import MOST_DAYS, Time
from atcs.tables.grid import Grid, Measured, Unreadable, gather
from atcs.tables.headings import is_unit
from atcs.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_LINES, MOST_ROWS, MOST_UNPACKED_BYTES
from atcs.tables.problems import Place
from atcs.units import DAY_S

_MOST_PARTS = 2000
_CHUNK_BYTES = 4_000_000
_MOST_TAGS = 3 * MOST_CELLS
_MOST_TAGS_OF_STYLE = 300_000
_HELD_WHOLE = re.compile(r"(styles|workbook|\[content_types\])\.xml$|\.rels$", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_LITERAL = re.compile(r'"[^"]*"|\\.')
_UNIT_AFTER = re.compile(r'[0#](?:\\? )?"( ?[^"]{1,12})"$')
_PADDED = ("0000", r"00\:00", '00":"00')
_EXPECTED = "expected a workbook saved as .xlsx, with no password"


class Workbook:
    """Raises `InputError` if it is damaged, or past a limit."""

    def __init__(self, data: bytes, place: Place) -> None:
        self._data, self._place = data, place
        with self._opening():
            _check_size(data, place)
            self._values = self._load(data_only=True)
        self._formulas: Any = None
        self._grids: dict[str, Grid] = {}
        self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            place = Place(self._place.problems, f"{self._place.file}, sheet {name}", noun="row")
            with self._opening():
                self._grids[name] = Grid(place, gather(self._rows(name, place), place))
        return self._grids[name]

    def _load(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # They are about what it would lose on saving.
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged file can raise anything, from zlib's errors to a KeyError.
            raise self._place.refusal(
                f"it is damaged, or of another kind, such as .xls or .ods; {_EXPECTED}"
            ) from error

    def _rows(self, name: str, place: Place) -> Iterator[tuple[int, list[Any]]]:
        from openpyxl.utils import column_index_from_string

        sheet = self._values[name]
        with sheet._get_source() as source:  # Read-only sheets tell nothing of merged cells or formulas.
            xml = source.read()
        merges: dict[int, list[tuple[int, int]]] = {}
        for letters, first, last in _MERGED.findall(xml):
            merges.setdefault(int(first), []).append((column_index_from_string(letters.decode()) - 1, int(last)))
        rows = zip(_cells(sheet, place), self._formula_rows(name, place, xml), strict=False)
        merged: dict[int, tuple[int, Any]] = {}
        for number, (cells, formulas) in enumerate(rows, 1):
            if not cells:
                continue
            shown = [_shown(cell, self._values.epoch) for cell in cells]
            for column, formula in enumerate(formulas):
                if formula.data_type == "f" and cells[column].value is None and cells[column].data_type == "n":
                    shown[column] = Unreadable("its formula has no saved result (open the workbook, and save it)")
            for column, last in merges.get(number, ()):
                if column < min(len(shown), MOST_COLUMNS) and last > number:
                    merged[column] = last, shown[column]
            yield number, _filled(shown, merged, number) if merged and shown.count("") < len(shown) else shown

    def _formula_rows(self, name: str, place: Place, xml: bytes) -> Iterator[Any]:
        """A program that writes a formula seldom works it out, and such a cell must not pass for an empty one."""
        if not _FORMULA.search(xml):
            return repeat(())
        self._formulas = self._formulas or self._load(data_only=False)
        return _cells(self._formulas[name], place)


def _cells(sheet: Any, place: Place) -> Iterator[Any]:
    sheet.reset_dimensions()  # What a file says of its own extent is often wrong.
    rows, count = sheet.iter_rows(), 0
    for cells in islice(rows, MOST_LINES):
        if (count := count + len(cells)) > MOST_CELLS:
            raise place.refusal(f"there are too many cells; the limit is {MOST_CELLS:,}, formatted ones included")
        yield cells
    if next(rows, None) is not None:
        raise place.refusal(f"there are too many rows; the limit is {MOST_LINES:,}, empty ones included")


def _filled(shown: list[Any], merged: dict[int, tuple[int, Any]], number: int) -> list[Any]:
    """A cell that is merged down several rows is in each of them."""
    for column, (last, value) in merged.items():
        if number <= last:
            shown += [""] * (column + 1 - len(shown))
            shown[column] = value
    return shown


def _shown(cell: Any, epoch: datetime.datetime) -> object:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"it shows the error {value}")
    if cell.data_type == "d":
        return _time(value, cell.number_format, epoch)
    return _number(value, cell.number_format if cell.has_style else "") if cell.data_type == "n" else value


def _number(value: float, form: str) -> object:
    if form and "%" in _LITERAL.sub("", form):
        return Measured(f"{value * 100:.12g}", "%")
    # A spreadsheet keeps 15 digits, and what lies beyond them is the noise of its arithmetic.
    value = float(f"{value:.15g}") if isinstance(value, float) else value
    value = int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
    if form in _PADDED and isinstance(value, int):
        return f"{value:04}"
    if (after := _UNIT_AFTER.search(form)) and is_unit(after[1]):
        return Measured(str(value), after[1].strip())
    return value


def _time(value: Any, form: str, epoch: datetime.datetime) -> object:
    """A time past 24:00 comes as a date in the spreadsheet's first year."""
    from openpyxl.utils.datetime import to_excel

    days = to_excel(value, epoch)
    if 2 <= days < 10_000 and days == int(days) and "[" not in form:  # 1810, typed into a cell made for times.
        return int(days)
    return Time.written(round(days * DAY_S)) if 0 <= days < MOST_DAYS else value


def _check_size(data: bytes, place: Place) -> None:
    """By counting in the bytes, since parsing them would take a second for every hundred thousand cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts, tags = archive.infolist(), 0
        if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES // 10**6} MB, in {_MOST_PARTS:,} parts"
            raise place.refusal(f"it is too large once unpacked; the limit is {limit}")
        for part in parts:
            rows, tags_before = 0, tags
            with archive.open(part) as file:
                while chunk := file.read(_CHUNK_BYTES):
                    if b"<!ENTITY" in chunk:
                        raise place.refusal(f"it declares XML entities; {_EXPECTED}")
                    ends = chunk.count(b"row>") - chunk.count(b"<row>")
                    if len(chunk) == _CHUNK_BYTES and not ends and chunk.count(b"c>") + chunk.count(b"<c") > 40_000:
                        raise place.refusal(f"a sheet has too many columns; the limit is {MOST_COLUMNS}")
                    rows, tags = rows + ends, tags + chunk.count(b"<")
                    if rows > MOST_ROWS + 1:
                        raise place.refusal(f"a sheet has too many rows; the limit is {MOST_ROWS:,}")
                    if tags > _MOST_TAGS:
                        raise place.refusal(f"there are too many cells; the limit is about {MOST_CELLS * 2 // 3:,}")
            if _HELD_WHOLE.search(part.filename) and tags - tags_before > _MOST_TAGS_OF_STYLE:
                raise place.refusal("it has too many styles or names; expected the tables copied to a new workbook")
