"""What the readers of other programs' files share: getting YAML or JSON off the disk, and saying what is wrong."""

import json
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from atcs.protocol.base import InputError
from atcs.tables.columns import FASTEST_KMH, LAST_POST_M
from atcs.tables.files import read_bytes
from atcs.tables.problems import printable, quote
from atcs.traction.running.model import Train

_MOST_PROBLEMS = 20
_LARGEST_BYTES = 20_000_000

Metres = Annotated[float, Field(ge=-LAST_POST_M, le=LAST_POST_M)]
Kmh = Annotated[float, Field(ge=1, le=FASTEST_KMH)]


class Stock(NamedTuple):
    """A train, with what its file says of how it runs any route."""

    train: Train
    passenger: bool
    train_class: str = ""
    speeds_m_s: Mapping[str, float] | None = None
    """Fields of `Route`."""


class Entry(BaseModel):
    """These formats hold much that is not needed here, so an unknown key is refused only if it looks misspelt."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _spelt_right(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in sorted(given.keys() - known):
                if close := get_close_matches(key[:100].casefold(), known - given.keys(), n=1, cutoff=0.88):
                    raise ValueError(f"unknown key {quote(key)}; did you mean '{close[0]}'?")
        return given


_Entry = TypeVar("_Entry", bound=Entry)


def read_document(path: Path) -> dict[str, Any]:
    """JSON is told by its first brace. YAML's values are left as text, as PyYAML would read them by YAML 1.1."""
    try:
        if len(data := read_bytes(path)) > _LARGEST_BYTES:
            raise refusal(path, [("", f"it is over {_LARGEST_BYTES // 10**6} MB; expected one train or one route")])
        text = data.decode(json.detect_encoding(data))
        document = json.loads(text) if text.lstrip().startswith("{") else yaml.load(text, yaml.BaseLoader)
    except OSError as error:
        fault = ("", f"cannot be read ({error.strerror})")
    except UnicodeDecodeError as error:
        fault = (f"line {data.count(10, 0, error.start) + 1}", "this is not text; expected a file saved as UTF-8")
    except json.JSONDecodeError as error:
        fault = (f"line {error.lineno}, column {error.colno}", f"not valid JSON: {error.msg}")
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        fault = (f"line {mark.line + 1}, column {mark.column + 1}" if mark else "", f"not valid YAML: {error.problem}")
    except (yaml.YAMLError, ValueError, RecursionError):
        fault = ("", "not valid YAML or JSON: it holds a control character or a huge number, or is nested too deeply")
    else:
        return document if isinstance(document, dict) else {}
    raise refusal(path, [fault])


def checked(shape: type[_Entry], document: Mapping[str, Any], path: Path) -> _Entry:
    try:
        return shape.model_validate(document)
    except ValidationError as error:
        raise refusal(path, map(_fault, error.errors())) from None


def _fault(error: Mapping[str, Any]) -> tuple[str, str]:
    place = "".join(f", entry {key + 1}" if isinstance(key, int) else f", {key}" for key in error["loc"])[2:]
    cause: str = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        cause = "it is missing"
    elif cause.startswith("Input should be "):
        expected = "keys with values" if error["type"] == "model_type" else cause[16:].partition(", unable")[0]
        cause = f"got {quote(error['input'])}; expected {expected.replace('valid tuple', 'list')}"
    return place, cause[0].lower() + cause[1:]


def refusal(path: Path, faults: Iterable[tuple[str, str]]) -> InputError:
    """Each fault is a place in the file, and what is wrong there."""
    lines = [printable(f"{path}{', ' * bool(place)}{place}: {cause}") for place, cause in faults]
    more = [f"and {len(lines) - _MOST_PROBLEMS} more"] * (len(lines) > _MOST_PROBLEMS)
    return InputError("\n".join([*lines[:_MOST_PROBLEMS], *more]))


def check_rising(values: Sequence[float], noun: str) -> None:
    for number, (before, value) in enumerate(pairwise(values), 2):
        if value <= before:
            raise ValueError(f"the {noun} of entry {number} is {value:g}, after {before:g}; expected them to rise")
