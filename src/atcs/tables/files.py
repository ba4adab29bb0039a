"""Getting text and TOML off the disk, within the limits."""

import json
import re
import stat
import tomllib
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from atcs.tables.limits import DEEPEST, MOST_BYTES, MOST_CELLS, MOST_LINES, MOST_ROWS
from atcs.tables.problems import Place, guess

_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#.*""")
_LONG_PATH = re.compile(rf"\.(?:[ \t\w-]*+\.){{{DEEPEST}}}")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """Raises `OSError` with a `strerror` for every path that cannot be read."""
    try:
        found = path.stat()
    except ValueError:
        raise OSError(0, "Not a valid file name") from None
    if not stat.S_ISREG(found.st_mode):  # A pipe or a device could keep the reader waiting for ever.
        raise OSError(0, "Not a regular file")
    if found.st_size > most_bytes:
        raise TooLarge(0, f"It is {found.st_size / 1e6:,.1f} MB, and the limit is {most_bytes / 1e6:,g} MB")
    return path.read_bytes()


class TooLarge(OSError):
    pass


def similar_file(path: Path, *suffixes: str) -> str:
    """A guess at what was meant by the name of a file that is not there."""
    with suppress(OSError, ValueError):
        if not path.exists():
            return guess(path.name, (file.name for file in path.parent.iterdir() if file.suffix.casefold() in suffixes))
    return ""


def is_archive(data: bytes) -> bool:
    """A workbook of any kind, old or new."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def encoding_of(head: bytes) -> str:
    """UTF-8, -16 or -32, by the byte-order mark or the zero bytes. What is not valid UTF-8 is taken as Windows-1252."""
    encoding = json.detect_encoding(head)
    if encoding == "utf-8":
        try:
            head.decode()
        except UnicodeDecodeError:
            return "cp1252"
    return encoding


def decode(data: bytes, place: Place) -> str | None:
    """With every kind of line end as a newline."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        place.at(line).report(f"byte 0x{data[error.start]:02x} is not text; expected UTF-8, UTF-16 or Windows-1252")
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        place.at(text.count("\n", 0, zero) + 1).report("it holds a zero byte; expected text")
        return None
    if text.count("\n") > MOST_LINES:
        raise place.refusal(f"there are too many lines; the limit is {MOST_LINES:,}, empty ones included")
    return text


def read_toml(path: Path, place: Place) -> dict[str, Any] | None:
    try:
        return parse_toml(read_bytes(path), place)
    except OSError as error:
        place.report(f"cannot be read ({error.strerror}); expected a TOML file")
        return None


def parse_toml(data: bytes, place: Place) -> dict[str, Any] | None:
    if (text := decode(data, place)) is None:
        return None
    _check_size(text, place)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place.report(f'not valid TOML: {error}; expected key = value, with text and "HH:MM" in quotes')
    except (ValueError, RecursionError):
        place.report("not valid TOML: a number is too long, or lists are nested too deeply")
    return None


def _check_size(text: str, place: Place) -> None:
    """Before it is parsed, since that takes a second for every few megabytes."""
    if text.count(",") > MOST_CELLS or text.count('"') + text.count("'") > 2 * MOST_CELLS:
        raise place.refusal(f"there are too many values; the limit is {MOST_CELLS:,}")
    bare = _TEXT_OR_COMMENT.sub("", text)
    if bare.count("{") + bare.count("[") - bare.count("[[") > MOST_ROWS:
        raise place.refusal(f"there are too many rows, or lists; the limit is {MOST_ROWS:,} in all")
    brackets = re.sub(r"[^][{}]+", "", bare)[: 4 * MOST_ROWS]
    if max(accumulate(map(_STEPS.__getitem__, brackets)), default=0) > DEEPEST or _LONG_PATH.search(bare):
        raise place.refusal(f"lists or tables are nested too deeply; the limit is {DEEPEST}")
