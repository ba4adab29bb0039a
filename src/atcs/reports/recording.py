"""`recording.jsonl`: all that went into a run. The scenario comes first, and then each fault and command."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from atcs.outputs.formats import refuse_newer
from atcs.protocol.base import InputError, Record
from atcs.scenario.document import tidy
from atcs.scenario.model import Scenario
from atcs.scenario.reader import read_document
from atcs.tables.files import read_bytes
from atcs.tables.problems import printable

FILE_NAME = "recording.jsonl"
FORMAT = 1

Line = TypeVar("Line", bound=Record)


class Heading(Record):
    format: int
    atcs: str
    """The release that made it."""
    scenario: dict[str, Any]


class Commanded(Record):
    t_s: int
    """The last tick before it was given."""
    command: dict[str, Any]
    """A row of `commands`."""


class Injection(Record, omit_defaults=True):
    t_s: int
    """The last tick before it was injected."""
    fault: dict[str, Any]
    """A row of `faults`."""
    when: tuple[str, int] | None = None
    """It waited for this train to reach this post."""


@dataclass(frozen=True)
class Recording:
    path: Path
    release: str
    scenario: Scenario
    injections: list[Injection | Commanded]


def heading_line(scenario: Scenario) -> str:
    return _line(Heading(format=FORMAT, atcs=version("atcs"), scenario=scenario.document))


def injection_line(t_s: int, entry: Mapping[str, object], when: tuple[str, int] | None) -> str:
    return _line(Injection(t_s=t_s, fault=tidy(entry), when=when))


def command_line(t_s: int, entry: Mapping[str, object]) -> str:
    return _line(Commanded(t_s=t_s, command=tidy(entry)))


def _line(record: Record) -> str:
    return msgspec.json.encode(record).decode() + "\n"


def read_recording(where: Path) -> Recording:
    """`where` is a run's folder, or the file itself."""
    path = where if where.is_file() else where / FILE_NAME
    expected = "expected the --out folder of `atcs run` or `atcs up`"
    try:
        lines = [
            (n, line) for n, line in enumerate(read_bytes(path).decode("utf-8-sig").split("\n"), 1) if line.strip()
        ]
    except OSError as error:
        raise InputError(printable(f"{path}: cannot be read ({error.strerror}); {expected}")) from None
    except UnicodeDecodeError:
        raise InputError(printable(f"{path}: is not UTF-8 text; {expected}")) from None
    if not lines:
        raise InputError(printable(f"{path}: is empty; {expected}"))
    refuse_newer(path, lines[0][1], FORMAT)
    heading = _parse(Heading, path, *lines[0])
    injections = [
        _parse(Commanded, path, *line) if _is_command(line[1]) else _parse(Injection, path, *line) for line in lines[1:]
    ]
    return Recording(path, heading.atcs, read_document(heading.scenario, path), injections)


def _is_command(line: str) -> bool:
    try:
        return "command" in json.loads(line)
    except (ValueError, TypeError, RecursionError):
        return False


def _parse(model: type[Line], path: Path, number: int, line: str) -> Line:
    try:
        return msgspec.convert(msgspec.json.decode(line), model)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" - at `$.")
        if not isinstance(error, msgspec.ValidationError):
            cause = f"Invalid JSON ({cause})"
        named = re.match(r"\w+", place) or re.search(r"(?<=field `)\w+", cause)
        key = f", key {named[0]}" if named else ""
        expected = f"one JSON object a line, here with the keys {', '.join(model.__struct_fields__)}"
        raise InputError(printable(f"{path}, line {number}{key}: {cause}; expected {expected}")) from None
