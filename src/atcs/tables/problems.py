"""What is wrong with a scenario, gathered so that the user can mend it all in one go."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from atcs.protocol.base import InputError

LONGEST_QUOTE = 70


class Problems:
    def __init__(self, first_file: str) -> None:
        self._found: dict[str, list[tuple[tuple[str, int], str]]] = {first_file: []}

    def add(self, file: str, order: tuple[str, int], text: str) -> None:
        self._found.setdefault(file, []).append((order, printable(text)))

    def __bool__(self) -> bool:
        return any(self._found.values())

    def error(self) -> InputError:
        """One problem a line, file by file and row by row."""
        lines = (text for found in self._found.values() for _, text in sorted(found, key=lambda p: p[0]))
        return InputError("\n".join(dict.fromkeys(lines)))


@dataclass(frozen=True)
class Place:
    """A file, a table in it, or a row of that table."""

    problems: Problems
    file: str
    table: str = ""
    """Empty for a CSV file, which holds one table, and for the top level of the TOML file."""
    number: int = 0
    """A CSV file's line or an inline table's entry, from 1."""

    @property
    def row(self) -> str:
        return f"{self.table} entry {self.number}" if self.table else f"line {self.number}"

    def __str__(self) -> str:
        within = self.row if self.number else self.table
        return f"{self.file}, {within}" if within else self.file

    def report(self, text: str, heading: str = "") -> None:
        noun = "column" if self.number and not self.table else "key"
        where = f"{self}, {noun} {heading}" if heading else str(self)
        self.problems.add(self.file, (self.table, self.number), f"{where}: {text}")


def printable(text: str) -> str:
    """Escapes what would break a message's line, or command the terminal that shows it."""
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


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold()[:LONGEST_QUOTE], by_folded, n=1)
    return by_folded[close[0]] if close else None


def hint(word: str, known: Iterable[str]) -> str:
    """What to write instead of a word that is not known."""
    names = list(known)
    close = nearest(word, names)
    return f"did you mean '{close}'?" if close else f"expected {either(names)}"
