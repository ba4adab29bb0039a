"""One warning, and the words that all of them share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from atcs.scenario.model import Scenario
from atcs.starting.units import METRIC, US, Units

_NAMED = 3

Place = tuple[int, int]
"""From and to, the lower distance first."""


@dataclass(frozen=True)
class Concern:
    kind: str
    text: str
    trains: tuple[str, ...] = ()
    places: tuple[Place, ...] = ()

    def as_json(self) -> dict[str, object]:
        places = [{"from_m": from_m, "to_m": to_m} for from_m, to_m in self.places]
        return {"kind": self.kind, "text": self.text, "trains": list(self.trains), "places": places}


def units_of(scenario: Scenario) -> Units:
    return US if scenario.posts.unit == "mile" else METRIC


def between(scenario: Scenario, one_m: float, other_m: float) -> str:
    """Such as `from km 12 to 14.5`, in the order given."""
    posts = scenario.posts
    if posts.number(one_m) == posts.number(other_m):
        return f"at {posts.name(one_m)}"
    return f"from {posts.name(one_m)} to {posts.number(other_m)}"


def listed(names: Sequence[str]) -> str:
    """A few of them, and how many more."""
    if len(names) > _NAMED + 1:
        return f"{', '.join(names[:_NAMED])} and {len(names) - _NAMED:,} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def named(trains: Sequence[str]) -> str:
    return f"train{'s' * (len(trains) > 1)} {listed(trains)}"


def once_each(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for group in groups for name in group))


def merged(places: Iterable[Place], within_m: int = 0) -> list[Place]:
    """In order, with those that touch, or nearly, made one."""
    joined: list[Place] = []
    for from_m, to_m in sorted(places):
        if joined and from_m <= joined[-1][1] + within_m:
            joined[-1] = (joined[-1][0], max(to_m, joined[-1][1]))
        else:
            joined.append((from_m, to_m))
    return joined
