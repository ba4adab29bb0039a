"""What a fault may wait for."""

from collections.abc import Mapping
from typing import NamedTuple

from atcs.protocol.base import InputError
from atcs.tables.columns import post, required
from atcs.tables.entries import read_entry
from atcs.tables.problems import Place, Problems

_NAMES = ("train", "holder", "gang", "node", "target", "track")


class Reaches(NamedTuple):
    train: str
    post_m: int


class OnEvent(NamedTuple):
    fields: Mapping[str, object]
    after_s: int


def reaches(train: str | int, *, km: float | None = None, mi: float | None = None) -> Reaches:
    """The moment that a train's head is at a post, or past it."""
    return Reaches(str(train), post_m("reaches", km, mi))


def event(kind: str, /, *, after_s: int = 0, **fields: object) -> OnEvent:
    """The first event of this kind that has these fields, as in `events.jsonl`; or so many seconds after it."""
    if not isinstance(after_s, int) or after_s < 0:
        raise InputError(f"event: after_s: got {after_s!r}; expected a whole number of seconds, 0 or more")
    return OnEvent({"kind": kind, **fields}, after_s)


def matches(logged: Mapping[str, object], fields: Mapping[str, object]) -> bool:
    """A name may be given as a number, as in a scenario."""
    return all(
        key in logged and logged[key] == (str(value) if key in _NAMES and isinstance(value, int) else value)
        for key, value in fields.items()
    )


def post_m(source: str, km: float | None, mi: float | None) -> int:
    if (km is None) == (mi is None):
        raise InputError(f"{source}: expected a post in one of km= and mi=")
    problems = Problems(source)
    row = read_entry({"at_km": km} if mi is None else {"at_mi": mi}, required(post("at")), Place(problems, source))
    if problems:
        raise problems.error()
    return int(row["at_m"])
