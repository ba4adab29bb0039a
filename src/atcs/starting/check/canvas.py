"""A grid of characters to draw track on. Lines that meet are joined, and a label goes only where there is room."""

import unicodedata
from collections import defaultdict
from typing import Literal

from rich.cells import cell_len

Style = Literal["main", "siding", "spur"]

LEFT, RIGHT, UP, DOWN = 1, 2, 4, 8
_JOINTS: dict[Style, str] = {
    "main": " ═══│╛╘╧│╕╒╤│╡╞╪",
    "siding": " ───│╯╰┴│╮╭┬│┤├┼",
    "spur": " ┄┄┄│╯╰┴│╮╭┬│┤├┼",
}
"""By the sum of the ways in which track leaves the cell."""
LEVELS = "▁▂▃▄▅▆▇█"
_PLAIN = {
    **dict.fromkeys("╧╤╡╞╪┴┬┤├┼", "+"),
    **dict.fromkeys("╛╒╯╭", "/"),
    **dict.fromkeys("╘╕╰╮", "\\"),
    **{"═": "=", "─": "-", "┄": ".", "│": "|"},
    **dict(zip(LEVELS, "__..--''", strict=True)),
}
_TO_PLAIN = str.maketrans(_PLAIN)


def can_draw(encoding: str) -> bool:
    try:
        "".join(_PLAIN).encode(encoding)
    except UnicodeError:
        return False
    return True


def in_ascii(text: str) -> str:
    """Of the same width, so that a name with an accent does not push the rest of its row along."""

    def plain(character: str) -> str:
        letters = unicodedata.normalize("NFD", character).encode("ascii", "ignore").decode()
        return letters or "?" * cell_len(character)

    return "".join(map(plain, text.translate(_TO_PLAIN)))


class Row:
    def __init__(self, width: int) -> None:
        self._width = width
        self._marks: dict[int, str] = {}
        self._ways: defaultdict[int, int] = defaultdict(int)
        self._styles: dict[int, Style] = {}

    def lay(self, first: int, last: int, style: Style) -> None:
        """Either end may be beyond the edge."""
        for column in range(max(first, 0), min(last, self._width - 1) + 1):
            self._ways[column] |= LEFT * (column > first) | RIGHT * (column < last)
            self._styles[column] = style

    def join(self, column: int, ways: int) -> None:
        if 0 <= column < self._width:
            self._ways[column] |= ways

    def put(self, column: int, mark: str) -> None:
        self._marks[column] = mark

    def at(self, column: int) -> str:
        if column in self._marks:
            return self._marks[column]
        return _JOINTS[self._styles.get(column, "siding")][self._ways.get(column, 0)]

    def label(self, column: int, text: str, *, over: str = " ", gap: int = 1) -> bool:
        """Only if all that it would cover, and `gap` columns on each side, holds one of the characters `over`."""
        width = cell_len(text)
        near = range(max(column - gap, 0), min(column + width + gap, self._width))
        if column < 0 or column + width > self._width or any(self.at(each) not in over for each in near):
            return False
        self._marks |= dict.fromkeys(range(column, column + width), "\0") | {column: text}
        return True

    def __str__(self) -> str:
        return "".join(map(self.at, range(self._width))).replace("\0", "").rstrip()
