"""The kinds of value that a cell may hold, whether it comes as text or, from TOML or a workbook, typed."""

import datetime
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from atcs.tables.problems import either, guess, quote
from atcs.units import DAY_S

MOST_DAYS = 366

# Stricter than `float`, which also takes "nan", "1_000" and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_TIME = re.compile(r"(\d{1,6})[:h]([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?", re.ASCII)
_NO_COLON = re.compile(r"(\d\d?)([0-5]\d)", re.ASCII)
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?([ap])\.? ?m\.?", re.ASCII)
_FEW_DIGITS = re.compile(r"\d\d?([.,]\d+)?|\d[0-5]\d", re.ASCII)
_LONGEST_NUMBER = 60
_YES_NO = {"yes": True, "y": True, "true": True, "1": True, "no": False, "n": False, "false": False, "0": False}
_INVISIBLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"
"""Invisible too, but some scripts cannot be written without them."""


class Misfit(Exception):
    """Says why a value is not of the kind that its column holds."""


class Kind(Protocol):
    @property
    def expected(self) -> str: ...

    def parse(self, value: object) -> object: ...


@dataclass(frozen=True)
class Number:
    """`low`, `high` and the result are in the model's unit, of which the column's unit is `scale`."""

    low: float
    high: float
    scale: float = 1
    per: float = 1
    """Divides `scale`. Kept apart so that 80 km/h comes to exactly 80 / 3.6."""
    whole: bool = False
    """A fraction is refused."""
    rounded: bool = False
    """The result is rounded, as feet seldom come to whole metres."""
    below_high: bool = False

    @property
    def expected(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        upto = "up to but not including" if self.below_high else "to"
        return f"{noun} from {self._written(self.low)} {upto} {self._written(self.high)}"

    def _written(self, bound: float) -> str:
        if self.scale == self.per:
            return str(bound)
        return f"{float(f'{bound * self.per / self.scale:.5g}'):.12g}"

    def parse(self, value: object) -> float:
        number = as_number(value)
        if self.whole and number != int(number):
            raise Misfit(f"{quote(value)} is not a whole number")
        if number < 0 <= self.low:
            raise Misfit(f"{quote(value)} is negative")
        # Compared before scaling too, since an enormous number would overflow.
        if abs(number) < 1e30:
            number = number * self.scale if self.per == 1 else number * self.scale / self.per
            if self.whole or self.rounded:
                number = round(number)
            if self.low <= number < self.high or (number == self.high and not self.below_high):
                return number if self.whole or self.rounded else float(number)
        raise Misfit(f"{quote(value)} is out of range")


def as_number(value: object) -> float:
    number = value
    if isinstance(value, str) and len(value) <= _LONGEST_NUMBER:
        if _INTEGER.fullmatch(value):
            return int(value)
        if _NUMBER.fullmatch(value):
            number = float(value)
        elif _NUMBER.fullmatch(value.replace(",", "")):
            raise Misfit(f"{quote(value)} has a comma (write a decimal point, and no thousands separator)")
    if isinstance(number, int) and not isinstance(number, bool):
        return number
    if isinstance(number, float) and math.isfinite(number):
        return number
    raise Misfit(f"{quote(value)} is not a number")


@dataclass(frozen=True)
class Time:
    """Gives seconds."""

    is_duration: bool = False
    """Then 130 is refused, as it could be minutes."""

    @property
    def expected(self) -> str:
        return "HH:MM or HH:MM:SS" if self.is_duration else "a time such as 18:10, 6:10 PM or 1810, or 26:30 for day 2"

    def parse(self, value: object) -> int:
        if isinstance(value, datetime.time) and not value.microsecond:
            value = value.isoformat()
        if isinstance(value, datetime.date):
            raise Misfit(f"{quote(value)} has a date")
        text = value.casefold() if isinstance(value, str) else quote(value)
        if match := _HALF_DAY.fullmatch(text):
            hours = int(match[1]) % 12 + 12 * (match[4] == "p")
            return hours * 3600 + int(match[2] or 0) * 60 + int(match[3] or 0)
        # Three figures are 6:10 without its zero, but a program that gives 600 may well mean seconds.
        if (len(text) > 3 or (isinstance(value, str) and not self.is_duration)) and (
            match := _NO_COLON.fullmatch(text)
        ):
            return int(match[1]) * 3600 + int(match[2]) * 60
        if not (match := _TIME.fullmatch(text)):
            doubt = "could be read in more than one way" if _FEW_DIGITS.fullmatch(text) else "is not a time"
            raise Misfit(f"{quote(value)} {doubt}")
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        if hours * 3600 >= MOST_DAYS * DAY_S:
            raise Misfit(f"{quote(value)} is more than {MOST_DAYS} days")
        return hours * 3600 + minutes * 60 + seconds

    @staticmethod
    def written(t_s: int) -> str:
        return f"{t_s // 3600:02}:{t_s // 60 % 60:02}" + (f":{t_s % 60:02}" if t_s % 60 else "")


class YesNo:
    expected = "yes or no (true or false)"

    def parse(self, value: object) -> bool:
        word = quote(value) if isinstance(value, int) else value
        if isinstance(word, str) and word.casefold() in _YES_NO:
            return _YES_NO[word.casefold()]
        raise Misfit(f"{quote(value)} is neither yes nor no")


@dataclass(frozen=True)
class Name:
    """Text, or a whole number taken as text: trains are often known by number."""

    longest: int = 64

    @property
    def expected(self) -> str:
        return f"a name of up to {self.longest} printable characters"

    def parse(self, value: object) -> str:
        if isinstance(value, int) and not isinstance(value, bool) and value.bit_length() < 64:
            return str(value)
        if not isinstance(value, str) or not (name := value.strip()):
            raise Misfit(f"{quote(value)} is not a name")
        if len(name) > self.longest:
            raise Misfit(f"{quote(name)} is too long")
        if name.isascii() and name.isprintable():
            return name
        if any(unicodedata.category(c) in _INVISIBLE and c not in _JOINERS for c in name):
            raise Misfit(f"{quote(name)} holds a control character")
        # Names that look the same must be the same, whichever way an editor stored their accents and spaces.
        return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ")


class Names:
    expected = 'a list of names, such as ["a", "b"]'

    def parse(self, value: object) -> tuple[str, ...]:
        if not isinstance(value, list):
            raise Misfit(f"{quote(value)} is not a list")
        return tuple(Name().parse(item) for item in value)


class NameOrNames:
    expected = 'a name, or a list of names such as ["a", "b"]'

    def parse(self, value: object) -> tuple[str, ...]:
        return Names().parse(value if isinstance(value, list) else [value])


class Choice:
    def __init__(self, *words: str, also: Mapping[str, str] | None = None) -> None:
        """`also` has other words for some of them."""
        self.words = words
        self.expected = either(words)
        self._by_letters = {
            _letters(other): word for other, word in [*(also or {}).items(), *zip(words, words, strict=True)]
        }

    def parse(self, value: object) -> str:
        if isinstance(value, str) and (word := self._by_letters.get(_letters(value))):
            return word
        raise Misfit(f"{quote(value)} is not known{guess(value, self.words) if isinstance(value, str) else ''}")


def _letters(text: str) -> str:
    """So that `Broken rail` is `broken_rail`."""
    return re.sub(r"[ _-]", "", text.casefold())


class Anything:
    expected = "anything"

    def parse(self, value: object) -> object:
        return value


class Section:
    expected = "a table of settings under a [heading]"

    def parse(self, value: object) -> object:
        if not isinstance(value, dict):
            raise Misfit(f"{quote(value)} is not a table")
        return value


class Rows:
    expected = "the name of a CSV file or a workbook, or a list of rows such as [{ ... }, { ... }]"

    def parse(self, value: object) -> object:
        if not isinstance(value, str | list):
            raise Misfit(f"{quote(value)} is neither a file name nor a list")
        return value
