"""Tells a result by how it begins, since a file of the user's own may well have the same name."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

Look = Callable[[Path], bool]
"""Whether this file is such a result, perhaps of another release, or edited since."""

_OPENING_BYTES = 65_536


def opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_OPENING_BYTES)


def begins(pattern: str) -> Look:
    return lambda path: re.match(pattern, opening(path).decode("utf-8-sig", "replace"), re.DOTALL) is not None


def table(columns: Sequence[str]) -> Look:
    """Whose header begins with these."""
    return begins(",".join(f'"?{re.escape(column)}"?' for column in columns) + r"(,|\r|\n|\Z)")


def json_with(*keys: str) -> Look:
    """An object that has these keys, in this order."""
    return begins(r"\s*\{" + "".join(rf'(?>.*?"{re.escape(key)}"\s*:)' for key in keys))


def page(*kinds: str) -> Look:
    """In the frame that all our pages have."""
    return begins(rf'<!doctype html>(?>.*?<link rel="icon" href="data:,">).*?<body class="({"|".join(kinds)})">')
