"""What is wrong with an input, gathered so that the user can mend it all in one go."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from atcs.protocol.base import InputError, InputWarning

LONGEST_QUOTE = 70
MOST_ALIKE = 100
"""Problems listed for one column of one table. The rest are counted, so that they don't bury the others."""
_MOST_REPEATS = 5
_MOST_COMPARED = 500

_Heap = tuple[str, str, str]
"""A file, a table and a heading."""


class _Problem(NamedTuple):
    place: "Place"
    heading: str
    text: str


class Problems:
    def __init__(self, first_file: str) -> None:
        self._found: dict[str, list[_Problem]] = {first_file: []}
        self._counts: Counter[_Heap] = Counter()

    def add(self, place: "Place", heading: str, text: str) -> None:
        if not self.is_full(place, heading):
            self._found.setdefault(place.file, []).append(_Problem(place, heading, text))
        self._counts[place.file, place.table, heading] += 1

    def is_full(self, place: "Place", heading: str) -> bool:
        return self._counts[place.file, place.table, heading] >= MOST_ALIKE

    def __bool__(self) -> bool:
        return bool(self._counts)

    def error(self) -> InputError:
        """One problem a line, file by file and row by row."""
        lines = [printable(line) for found in self._found.values() for line in _lines(found)]
        for (file, table, heading), count in self._counts.items():
            if count > MOST_ALIKE:
                where = ", ".join(filter(None, (file, table, heading and f"column {heading}")))
                lines.append(printable(f"{where}: and {count - MOST_ALIKE} more problems"))
        return InputError("\n".join(dict.fromkeys(lines)))


def _lines(found: list[_Problem]) -> Iterator[str]:
    """The very same problem in many rows is told once, with their numbers."""
    found = sorted(found, key=lambda problem: (problem.place.table, problem.place.number))
    numbers: dict[tuple[str, str, str], list[int]] = {}
    for place, heading, text in found:
        numbers.setdefault((place.table, heading, text), []).append(place.number)
    for place, heading, text in found:
        first, *others = dict.fromkeys(numbers[place.table, heading, text])
        if len(others) < _MOST_REPEATS:
            yield f"{place.where(heading)}: {text}"
        elif place.number == first:
            rows = "entries" if place.table else f"{place.noun}s"
            yield f"{place.where(heading)}: {text}. So too in {rows} {', '.join(map(str, others))}"


@dataclass(frozen=True, slots=True)
class Place:
    """A file, a table in it, or a row of that table."""

    problems: Problems
    file: str
    """With the name of the sheet, if it is one."""
    table: str = ""
    """Of a TOML file. Empty for its top level."""
    number: int = 0
    """A CSV file's line, a sheet's row or an inline table's entry, from 1."""
    noun: str = "line"
    """What the file is made of: lines, rows or sheets."""
    settings: Mapping[str, "Place"] = field(default_factory=dict)
    """In a workbook, the row that gives each key."""

    def at(self, number: int) -> "Place":
        return Place(self.problems, self.file, self.table, number, self.noun)

    @property
    def row(self) -> str:
        return f"{self.table} entry {self.number}" if self.table else f"{self.noun} {self.number}"

    def __str__(self) -> str:
        within = self.row if self.number else self.table
        return f"{self.file}, {within}" if within else self.file

    def where(self, heading: str) -> str:
        if heading in self.settings:
            return f"{self.settings[heading]}, setting {heading}"
        noun = "column" if self.number and not self.table else "sheet" if self.noun == "sheet" else "key"
        return f"{self}, {noun} {heading}" if heading else str(self)

    def report(self, text: str, heading: str = "") -> None:
        self.problems.add(self, heading, text)

    def refusal(self, text: str) -> InputError:
        """For what makes it pointless to read on."""
        self.report(text)
        return self.problems.error()

    def warn(self, text: str, heading: str = "") -> None:
        warnings.warn(printable(f"{self.where(heading)}: {text}"), InputWarning, stacklevel=1)


def printable(text: str) -> str:
    """Escapes what would break a message's line, or command the terminal that shows it."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(value: object) -> str:
    """A value as the user would recognise it."""
    match value:
        case bool():
            return str(value).lower()
        case list():
            return "a list"
        case dict():
            return "a table"
        case int() if value.bit_length() > 200:
            return "a huge number"
        case str():
            return f"'{value}'" if len(value) <= LONGEST_QUOTE else f"'{value[:LONGEST_QUOTE]}...'"
    return str(value)


def either(words: Iterable[str], most: int = 30) -> str:
    *others, last = list(words) or ["nothing"]
    if len(others) >= most:
        return f"{', '.join(others[:most])} or one of {len(others) + 1 - most} more"
    return f"{', '.join(others)} or {last}" if others else last


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    folded = word[:LONGEST_QUOTE].casefold()
    by_folded = {name.casefold(): name for name in known}
    names: Iterable[str] = by_folded
    if len(by_folded) > _MOST_COMPARED:  # Comparing is slow, and one slip leaves one half of a name as it was.
        head, tail = folded[: len(folded) // 2], folded[(len(folded) + 1) // 2 :]
        names = islice((name for name in by_folded if name.startswith(head) or name.endswith(tail)), _MOST_COMPARED)
    close = get_close_matches(folded, names, n=3, cutoff=likeness)
    swapped = [name for name in close if sorted(name) == sorted(folded)]  # As 'esat' is nearer 'east' than 'west'.
    return by_folded[(swapped or close)[0]] if close else None


def guess(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """To put after a cause. Empty if nothing is near."""
    return f" (did you mean '{close}'?)" if (close := nearest(word, known, likeness)) else ""


def hint(word: str, known: Iterable[str]) -> str:
    """What to write instead of a word that is not known."""
    if not (names := list(known)):
        return "none is listed"
    close = nearest(word, names)
    return f"did you mean '{close}'?" if close else f"expected {either(names)}"
