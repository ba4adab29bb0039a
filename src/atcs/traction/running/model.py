"""A train and its route, whatever file they came from."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

from atcs.physics.forces import ROTATING_MASS
from atcs.physics.locomotive import Locomotive
from atcs.protocol.base import InputError
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist
from atcs.tables.posts import Posts

Steps = tuple[tuple[float, float], ...]
"""Rising distances, each with the value that holds until the next. The first holds behind the start too."""


class Margins(NamedTuple):
    """What the engineman of `atcs run` goes by."""

    consist: Consist
    control: Control


@dataclass(frozen=True)
class Train:
    name: str
    mass_kg: float
    resistance: tuple[float, float, float]
    """A, B and C of A + Bv + Cv², in newtons with v in m/s."""
    locomotive: Locomotive
    locomotives: int = 1
    rotating_mass: float = ROTATING_MASS
    length_m: float = 0.0
    """A limit holds until the rear is clear of it."""
    spread: bool = True
    """Grades and curves are averaged under it. Otherwise it feels those at its head."""
    max_speed_m_s: float = inf
    acceleration_m_s2: float = inf
    deceleration_m_s2: float = inf
    friction_brake_n: float = inf
    braking_ratio: float | None = None
    """That of an air brake, which then stands for `friction_brake_n`."""
    electric_brake: bool = True
    margins: Margins | None = None

    def __post_init__(self) -> None:
        for name in ("mass_kg", "locomotives", "rotating_mass", "max_speed_m_s", "deceleration_m_s2"):
            if not (value := getattr(self, name)) > 0:
                raise InputError(f"train {self.name}: {name} is {value}; expected more than 0")

    @property
    def top_speed_m_s(self) -> float:
        return min(self.max_speed_m_s, self.locomotive.top_speed_m_s)


class Stop(NamedTuple):
    at_m: float
    dwell_s: float = 0.0
    name: str = ""
    train: Train | None = None
    """What leaves, if that is not what came."""


class Point(NamedTuple):
    """A place whose passing time is wanted."""

    at_m: float
    name: str
    rear: bool = False
    """It is timed as the rear passes."""


@dataclass(frozen=True)
class Route:
    """Distances are those of the head, from 0 at the start."""

    name: str
    length_m: float
    limits_m_s: Steps
    grades: Steps = ((0.0, 0.0),)
    """Rise over run."""
    curves_deg: Steps = ((0.0, 0.0),)
    stops: tuple[Stop, ...] = ()
    points: tuple[Point, ...] = ()
    entry_m_s: float = 0.0
    exit_m_s: float | None = 0.0
    """`None` if the train runs on beyond the end."""
    least_m_s: float = 0.0
    """It never goes slower, not even at a stop."""
    direction: str = "forward"
    first_post_m: float = 0.0
    up: bool = True
    """It runs towards higher posts."""
    posts: Posts = field(default=Posts())
    notes: tuple[str, ...] = ()
    """What its file holds that a run over it leaves out."""

    def __post_init__(self) -> None:
        if not 1 <= self.length_m < inf:
            raise InputError(f"route {self.name}: length_m is {self.length_m}; expected 1 or more")
        for name in ("limits_m_s", "grades", "curves_deg", "stops"):
            rows = getattr(self, name)
            if not (rows or name == "stops") or any(one[0] > other[0] for one, other in pairwise(rows)):
                raise InputError(f"route {self.name}: {name} is empty or out of order; expected rising distances")
        if slow := [at_m for at_m, speed_m_s in self.limits_m_s if not speed_m_s > 0]:
            raise InputError(f"route {self.name}: the limit at {slow[0]} m is no speed; expected more than 0")

    def post_m(self, at_m: float) -> float:
        return self.first_post_m + (at_m if self.up else -at_m)

    def place(self, at_m: float) -> str:
        return self.posts.name(self.post_m(at_m), 3)

    def reversed(self) -> "Route":
        """From its end to its start. The train keeps the make-up that it starts with."""
        length_m = self.length_m

        def turned(steps: Steps, sign: int = 1) -> Steps:
            ends_m = [*(from_m for from_m, _ in steps[1:]), max(length_m, steps[-1][0] + 1)]
            return tuple((length_m - end_m, sign * step[1]) for end_m, step in zip(ends_m, steps, strict=True))[::-1]

        return replace(
            self,
            limits_m_s=turned(self.limits_m_s),
            grades=turned(self.grades, -1),
            curves_deg=turned(self.curves_deg),
            stops=tuple(Stop(length_m - stop.at_m, stop.dwell_s, stop.name) for stop in self.stops[::-1]),
            points=tuple(point._replace(at_m=length_m - point.at_m) for point in self.points[::-1]),
            direction="reverse" if self.direction == "forward" else "forward",
            first_post_m=self.post_m(length_m),
            up=not self.up,
        )
