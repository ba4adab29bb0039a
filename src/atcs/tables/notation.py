"""How a spreadsheet writes its numbers and times. Cells are put into the plain form that `cells` reads."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import starmap
from typing import Any, NamedTuple

from atcs.tables.cells import Anything, Kind, Misfit, Name, Number, Time
from atcs.tables.formulas import unguarded
from atcs.tables.grid import Grid, Measured, Record, Unreadable
from atcs.tables.header import Found
from atcs.tables.headings import plain_form
from atcs.tables.posts import PostLabel, Posts
from atcs.tables.problems import quote
from atcs.units import DAY_S

_FIGURES = re.compile(
    r"((?:mp|kp|km|mile)\.? ?)?([+-]?)([.,]?\d(?:[\d.,' ]{0,40}\d)?\.?)(e[+-]?\d+)? ?(\D*)", re.A | re.I
)
_WRITTEN = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:([{other}' ])\d{{3}})(?:\2\d{{3}})*)(?:[{mark}](\d*))?", re.ASCII)
    for mark, other in (".,", ",.")
}
"""By decimal mark."""
_MARKS = {".": "a decimal point", ",": "a decimal comma"}
_LOOKALIKES = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
_COARSE = ("tonnes", "tons", "kw", "hp", "_m", "_ft", "_a", "_v", "rpm")
"""Nobody gives these to three decimals."""
_BARE_TIME = re.compile(r"(\d{1,4})(?:[.,](\d{1,20}))?", re.ASCII)


class _Figures(NamedTuple):
    before: str
    readings: dict[str, str]
    """In plain form, by the decimal mark under which it is a number."""
    after: str

    @property
    def is_doubtful(self) -> bool:
        return len(set(self.readings.values())) > 1


def _figures(text: str) -> _Figures | None:
    if not (match := _FIGURES.fullmatch(text)):
        return None
    before, sign, digits, exponent, after = match.groups("")
    readings = {
        mark: sign + re.sub(r"\D", "", parts[1]) + (f".{parts[3]}" if parts[3] else "") + exponent
        for mark, pattern in _WRITTEN.items()
        if (parts := pattern.fullmatch(digits))
    }
    return _Figures(before, readings, after) if readings else None


def _is_label(figures: _Figures, kind: Kind) -> bool:
    """To a spreadsheet, 101.2X is text. It stays as it was typed, whatever the numbers round it have."""
    return isinstance(kind, PostLabel) and bool(figures.before or figures.after)


def narrow(text: str) -> str:
    """With no full-width letters, no-break spaces or typographer's signs."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def _fits(kind: Kind, text: str) -> bool:
    try:
        kind.parse(text)
    except Misfit:
        return False
    return True


class Notation:
    """A table is taken to be written in one way throughout, so its clear cells settle its doubtful ones."""

    def __init__(self, grid: Grid, body: list[Record], found: Mapping[int, Found], posts: Posts | None = None) -> None:
        self._posts = posts if posts and posts.series else None
        self._found, self._is_text = found, bool(grid.separator)
        # With nothing to go by, a mark means what it usually does beside that separator.
        self._usual = "," if grid.separator == ";" else "."
        self._mark = "." if grid.separator == "," else ""
        self._witness = ""
        votes, firsts = Counter[str](), dict[str, str]()
        for mark, number, cell in self._clear_cells(body):
            votes[mark] += 1
            firsts.setdefault(mark, f"{quote(cell)} in {grid.place.at(number).row}")
        if votes:
            self._mark = max(".,", key=lambda mark: (votes[mark], mark == self._usual))
            self._witness = firsts[self._mark]
        times = (position for position, each in found.items() if isinstance(each.kind, Time))
        self._clocks = {position: _Clock([cell for _, cell in _column(body, position)]) for position in times}

    def _clear_cells(self, body: list[Record]) -> Iterator[tuple[str, int, str]]:
        """Those that can have only one decimal mark: by their form, or by their column's range."""
        for position, (_, _, kind) in self._found.items():
            if not isinstance(kind, Number | PostLabel):
                continue
            for number, cell in _column(body, position):
                if type(cell) is str and not cell.isdigit() and (figures := _figures(narrow(cell))):
                    marks = [] if _is_label(figures, kind) else list(figures.readings)
                    if figures.is_doubtful:
                        marks = [mark for mark in marks if _fits(kind, figures.readings[mark])]
                    if len(marks) == 1:
                        yield marks[0], number, cell

    def plain(self, position: int, cell: Any) -> object:
        """Raises `Misfit` if it could mean two things."""
        found = self._found[position]
        if isinstance(found.kind, Anything):
            return cell
        if isinstance(cell, Unreadable):
            raise Misfit(str(cell))
        if isinstance(cell, Measured):
            return _with_unit(*cell, found) or str(cell) if isinstance(found.kind, Number) else cell.number
        if isinstance(found.kind, Name):
            if isinstance(cell, str):
                return unguarded(cell) if self._is_text else cell
            return str(cell) if isinstance(cell, float) else cell
        cell = narrow(cell) if isinstance(cell, str) else cell
        if position in self._clocks:
            return self._clocks[position].plain(cell, found.kind)
        if isinstance(cell, str) and not cell.isdigit() and isinstance(found.kind, Number | PostLabel):
            return self._number(cell, found)
        return cell

    def _number(self, text: str, found: Found) -> str:
        if not (figures := _figures(text)):
            return text
        readings, mark = figures.readings, self._mark or self._usual
        if figures.before:
            self._check_word(text, plain_form(figures.before), found)
        if _is_label(figures, found.kind):
            return readings.get("." if "." in text else ",", text) + figures.after
        if mark not in readings and self._witness:
            raise Misfit(f"{quote(text)} has {_MARKS[next(iter(readings))]}, unlike {self._witness}")
        number = readings.get(mark) or next(iter(readings.values()))
        if figures.is_doubtful and not self._mark:
            small, large = sorted(readings.values(), key=lambda reading: abs(float(reading)))
            if isinstance(found.kind, Number) and (found.kind.whole or found.heading.endswith(_COARSE)):
                number = large
            elif mark not in text:
                raise Misfit(f"{quote(text)} could be {float(small):g} or {large} (leave out any thousands separator)")
        if isinstance(found.kind, PostLabel):
            return number
        if plain := _with_unit(number, figures.after, found):
            return plain
        if found.heading.endswith(("_km", "_mi")) and len(figures.after) == 1 and figures.after.isupper():
            raise Misfit(f"{quote(text)} has a suffix (it needs a posts table, and a heading that ends in _post)")
        return text

    def _check_word(self, text: str, word: str, found: Found) -> None:
        """`MP 5` is five miles along only on a line with no posts of its own."""
        unit = {"mp": "mi", "kp": "km"}.get(word, word)
        if isinstance(found.kind, PostLabel):
            if self._posts and not self._posts.unit.startswith(unit):
                raise Misfit(f"{quote(text)} is not in the unit of the line's posts")
        elif self._posts and word != unit:
            raise Misfit(f"{quote(text)} is a post, and this column is a distance (end its heading in _post)")
        elif not found.heading.endswith(f"_{unit}"):
            raise Misfit(f"{quote(text)} is not in this column's unit")


def _with_unit(number: str, unit: str, found: Found) -> str:
    """A cell may repeat its column's unit, and a share may be a percentage. Empty for any other unit."""
    if not unit or f"_{found.heading}".endswith(f"_{plain_form(unit)}"):
        return number
    if unit == "%" and isinstance(found.kind, Number) and found.kind.high <= 3 and found.kind.scale == found.kind.per:
        return f"{float(number) / 100:.12g}"
    return ""


def _column(body: list[Record], position: int) -> Iterator[tuple[int, Any]]:
    return ((number, cells[position]) for number, cells, _ in body if position < len(cells) and cells[position] != "")


class _Clock:
    """What the bare numbers in a column of times are: 5 beside 1810 is 00:05, and 0.25 beside 0.756944 is 06:00."""

    def __init__(self, cells: list[Any]) -> None:
        bare = [(cell, *match.groups("")) for cell in cells if (match := _BARE_TIME.fullmatch(str(cell)))]
        fractions = [(cell, whole, digits) for cell, whole, digits in bare if digits]
        self._has_no_colons = not fractions and any(len(whole) > 2 for _, whole, _ in bare)
        # 6.10 may be ten past six, and 6.5 half past, so shares of a day must all be small.
        self._is_in_days = all(int(whole) < 2 for _, whole, _ in bare) and any(starmap(_is_a_share, fractions))

    def plain(self, cell: Any, kind: Kind) -> object:
        if not (match := _BARE_TIME.fullmatch(text := str(cell))):
            return cell
        if self._is_in_days or not text.strip("0"):
            return Time.written(round(float(text.replace(",", ".")) * DAY_S))
        return text.zfill(4) if self._has_no_colons and not match[2] and kind == Time() else cell


def _is_a_share(cell: Any, whole: str, digits: str) -> bool:
    """Whether it can be neither hours and minutes, as 0.30 can, nor 1,810 with a thousands separator."""
    return len(digits) > 3 or (whole == "0" and (len(digits) == 3 or digits >= "6" or cell in (0.25, 0.5)))
