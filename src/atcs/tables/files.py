"""Getting TOML and CSV off the disk."""

import csv
import io
import stat
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from atcs.tables.problems import Place

Records = list[tuple[Place, list[str]]]
"""The rows of a file that are not blank, the header first."""


def read_bytes(path: Path) -> bytes:
    """Raises `OSError` with a `strerror` for every path that cannot be read."""
    try:
        # A pipe or a device could keep the reader waiting for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise OSError(0, "Not a regular file")
        return path.read_bytes()
    except ValueError:
        raise OSError(0, "Not a valid file name") from None


def _decode(data: bytes, place: Place) -> str | None:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        place.report("this is a workbook or an archive; expected UTF-8 text (save a sheet as 'CSV UTF-8')")
        return None
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in data[:2]:
        place.report("this is UTF-16 or binary; expected text saved as UTF-8")
        return None
    try:
        return data.decode().removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = replace(place, number=data.count(b"\n", 0, error.start) + 1)
        line.report(f"byte 0x{data[error.start]:02x} is not UTF-8; expected text saved as UTF-8")
        return None


def read_toml(path: Path, place: Place) -> dict[str, Any] | None:
    try:
        text = _decode(read_bytes(path), place)
        return None if text is None else tomllib.loads(text)
    except OSError as error:
        place.report(f"cannot be read ({error.strerror}); expected a TOML file")
    except tomllib.TOMLDecodeError as error:
        place.report(f'not valid TOML: {error}; expected key = value, with text and "HH:MM" in quotes')
    except (ValueError, RecursionError):
        place.report("not valid TOML: a number is too long, or lists are nested too deeply")
    return None


def parse_csv(data: bytes, place: Place) -> Records | None:
    text = _decode(data, place)
    if text is None:
        return None
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    records: Records = []
    line = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                records.append((replace(place, number=line), cells))
            line = reader.line_num + 1
    except csv.Error as error:
        if not _other_separator(text.lstrip().partition("\n")[0], replace(place, number=line)):
            replace(place, number=line).report(
                f"not valid CSV ({error}); expected each quoted cell to end with a quote and then a comma"
            )
        return None
    if records and len(records[0][1]) == 1 and _other_separator(records[0][1][0], records[0][0]):
        return None
    return records


def _other_separator(header: str, place: Place) -> bool:
    """Not guessed at: where cells are parted by semicolons, 1.500 may well mean fifteen hundred."""
    for separator, name in ((";", "semicolons"), ("\t", "tabs"), ("|", "bars")):
        if separator in header.strip() and "," not in header:
            place.report(f"the cells are separated by {name}; expected commas, and a point in decimals")
            return True
    return False
