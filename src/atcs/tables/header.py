"""Matching the headings that the user wrote to the columns of a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from atcs.tables.cells import Kind, Name
from atcs.tables.columns import Column, Columns
from atcs.tables.headings import meanings, plain_form, without_unit
from atcs.tables.limits import MOST_COLUMNS
from atcs.tables.problems import Place, either, guess, nearest, quote

_NO_WORD = "0123456789"
"""With the empty text, what no heading begins with."""
_PERHAPS_MEANT = 0.7
_SURELY_MEANT = 0.8
"""A heading this like that of a missing column is a slip, and to go on without the column would give a wrong answer."""


class Found(NamedTuple):
    column: Column
    heading: str
    """As the format spells it."""
    kind: Kind


@dataclass
class Header:
    found: dict[int, Found] = field(default_factory=dict)
    """By position."""
    headings: dict[str, str] = field(default_factory=dict)
    """By key, as the format spells them."""
    shown: dict[str, str] = field(default_factory=dict)
    """By key, as the user wrote them."""
    unread: set[str] = field(default_factory=set)
    alternatives: list[Column] = field(default_factory=list)
    """The columns that are required unless another has a value."""
    faults: list[tuple[str, str]] = field(default_factory=list)
    """Each with its heading, if it has one."""
    unknown: dict[str, str] = field(default_factory=dict)
    """The headings that mean nothing, each with what may have been meant."""

    def report(self, place: Place) -> None:
        for text, heading in self.faults:
            place.report(text, heading)


class Vocabulary:
    """The headings of one table. A spreadsheet's may also be `synonyms`, such as `Weight (t)` for `tonnes`."""

    def __init__(self, columns: Columns, *, synonyms: bool = False, has_posts: bool = False) -> None:
        self.columns = columns
        self._known = {heading: column for column in columns for heading in column.spellings}
        self._by_stem = {stem: each for each in reversed(self._known) for stem in (without_unit(each), each)}
        self._synonyms, self._has_posts = synonyms, has_posts

    def exactly(self, text: str) -> str | None:
        return next((form for form in (text.strip().casefold(), plain_form(text)) if form in self._known), None)

    def loosely(self, text: str) -> str | None:
        return next((form for form in self._forms(text) if form in self._known), None)

    def _forms(self, text: str) -> Iterable[str]:
        return meanings(text, has_posts=self._has_posts) if self._synonyms else [plain_form(text)]

    def score(self, cells: Sequence[object]) -> int:
        """How many columns a row names, with or without their units."""
        texts = (cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str) and cell.strip()[:1] not in _NO_WORD)
        return len({name for text in texts if (name := self.exactly(text) or self.loosely(text) or self._bare(text))})

    def _bare(self, text: str) -> str | None:
        """The column that it would be, if only it had one of that column's units."""
        stems = {without_unit(form) for form in self._forms(text)} - {""}
        stems |= {unit for stem, unit in _NAMED_BY_UNIT.items() if stem in stems}
        return next((self._by_stem[stem] for stem in sorted(stems) if stem in self._by_stem), None)

    def match(self, written: Mapping[int, str], noun: str, wordy: Iterable[int] = ()) -> Header:
        """`wordy` are the positions of columns with no figures in them: `From` may well be a station's name."""
        headings = {column.key: column.heading for column in self.columns}
        header = Header(headings=headings, shown=dict(headings), alternatives=[c for c in self.columns if c.unless])
        given: dict[str, str] = {}
        others = [at for at in written if not self._take(self.exactly(written[at]), at, written[at], header, given)]
        named = set(given)
        for at in list(others):
            heading = self.loosely(written[at])
            if heading and self._known[heading].key not in named:  # A column's own name comes before a synonym.
                self._take(heading, at, written[at], header, given)
                others.remove(at)
                if isinstance((column := self._known[heading]).spellings[heading], Name) and not column.required:
                    named.add(column.key)  # `Category` beside `Train type` is only one label more.
        absent = {heading: column for heading, column in self._known.items() if column.key not in given}
        for at in others:
            self._stranger(written[at], noun, header, absent, has_figures=at not in wordy)
        for column in self.columns:
            if column.required and {column.key, column.unless}.isdisjoint(given.keys() | header.unread):
                expected = column.spellings[column.heading].expected
                header.faults.append((f"{noun} {column} is missing; expected {expected}", ""))
                header.unread.add(column.key)
        header.found = dict(sorted(header.found.items()))
        return header

    def _take(self, heading: str | None, position: int, text: str, header: Header, given: dict[str, str]) -> bool:
        if heading is None:
            return False
        column = self._known[heading]
        if column.key in given:
            earlier = header.shown[column.key]
            cause = "given twice" if plain_form(earlier) == plain_form(text) else f"{earlier} is given too"
            header.faults.append((f"{cause}; expected only one of them", _tidy(text)))
            header.unread.add(column.key)
        else:
            given[column.key] = header.headings[column.key] = heading
            header.shown[column.key] = _tidy(text)
            header.found[position] = Found(column, heading, column.spellings[heading])
        return True

    def _stranger(self, text: str, noun: str, header: Header, absent: dict[str, Column], *, has_figures: bool) -> None:
        form, text = plain_form(text), _tidy(text)
        needed = [heading for heading, column in absent.items() if column.required]
        if has_figures and (meant := self._bare(text)) in absent:
            fault = f"{noun} {quote(text)} has no unit that it can be read in; did you mean {_any_of(absent[meant])}?"
        elif meant := nearest(form, absent, _SURELY_MEANT) or _likeliest(form, needed):
            fault = f"unknown {noun} {quote(text)}; did you mean '{meant}'?"
        else:
            header.unknown[text] = guess(form, absent, _PERHAPS_MEANT) if len(form) > 4 else ""
            return
        header.faults.append((fault, ""))
        header.unread.add(absent[meant].key)


_NAMED_BY_UNIT = {"weight": "tonnes", "mass": "tonnes", "tonnage": "tonnes", "power": "kw", "dwell": "minutes"}
_NAMED_BY_UNIT |= {"duration": "minutes"}


def _likeliest(form: str, needed: list[str]) -> str | None:
    """Of the columns that must be somewhere, one that it has the name of among its words, or is like."""
    words = form.split("_")
    return next((heading for heading in needed if heading in words), None) or nearest(form, needed, _PERHAPS_MEANT)


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _any_of(column: Column) -> str:
    return either(f"'{heading}'" for heading in column.spellings)
