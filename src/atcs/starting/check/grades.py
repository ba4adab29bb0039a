"""Climbs that are too steep for a train's locomotives, and descents that are too steep for its brakes.

The forces say where a train may be in trouble. Whether it gets through on the move depends on its limits, its stops
and its engineman, so such a train is then run alone, as the world would run it.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from atcs.physics.braking import Brakes
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.haulage import Haulage
from atcs.protocol.plant import Position
from atcs.protocol.traffic import Consist
from atcs.scenario.model import MAIN
from atcs.scenario.railroad import Railroad
from atcs.starting.check.fleet import Alike, Haul
from atcs.starting.check.ground import Floats, Ground, above
from atcs.starting.check.speeds import Speeds
from atcs.units import GRAVITY_M_S2
from atcs.world.monitor.limits import TOLERANCE_M_S

if TYPE_CHECKING:
    from atcs.world.unimpeded import Unimpeded

CRAWL_M_S = 10 / 3.6
_CRAWLING_S = 120
_MOST_RUN_M = 20_000_000
_LEAST_M_S2 = 1e-3
"""A train that gathers speed more slowly than this does not move."""
_HOPELESS_M_S = 0.5
"""A train that can't make this on the level would take too long to run alone."""


class Trouble(NamedTuple):
    kind: str
    alike: Alike
    consist: Consist
    from_m: float
    """Along its way."""
    to_m: float
    grade: float
    """The steepest there, under the whole train."""
    limit: float
    """The steepest that it could cope with."""
    speed_m_s: float = 0.0
    """At which that is so."""
    stands_m: int = 0
    """If it can't get through, the post where it comes to a stand."""
    reaches_m_s: float = 0.0
    """If it runs away, its greatest speed."""


class Grades:
    def __init__(self, railroad: Railroad, grounds: Mapping[bool, Ground], speeds: Speeds) -> None:
        self._railroad = railroad
        self._grounds = grounds
        self._speeds = speeds

    def troubles(self, fleet: list[Alike]) -> Iterator[Trouble]:
        """The trains that are furthest over their limits are run alone first, for as long as that stays quick."""
        doubts = (
            [each for haul in alike.hauls for each in (*self._climbs(alike, haul), *self._descents(alike, haul))]
            for alike in fleet
        )
        run_m = 0
        for found in sorted(filter(None, doubts), key=lambda found: min(each.limit - each.grade for each in found)):
            alike = found[0].alike
            if not any(_climbable(haul.consist, _HOPELESS_M_S) < 0 < _startable(haul.consist) for haul in alike.hauls):
                if run_m < _MOST_RUN_M:
                    found, run_m = self._tried(alike, found), run_m + alike.extent[1] - alike.extent[0]
                else:
                    found = [each for each in found if each.kind != "crawl"]
            yield from (each for each in found if each.kind != "descent" or each.grade > each.limit)

    def _climbs(self, alike: Alike, haul: Haul) -> Iterator[Trouble]:
        consist, ground = haul.consist, self._grounds[alike.up]
        crawl_m_s = min(CRAWL_M_S, self._speeds.top_m_s(consist))
        startable, brisk = _startable(consist), _climbable(consist, crawl_m_s)
        if ground.steepest_climb <= min(startable, brisk):
            return
        heads_m = ground.heads_m(consist.length_m, haul.start_m, haul.end_m)
        climbs = ground.climbs(heads_m, consist.length_m)
        for stretch in above(heads_m, climbs, startable):
            yield Trouble("no_start", alike, consist, *stretch, startable)
        for from_m, to_m, grade in above(heads_m, climbs, brisk):
            if grade <= startable:
                yield Trouble("crawl", alike, consist, from_m, to_m, grade, brisk, crawl_m_s)

    def _descents(self, alike: Alike, haul: Haul) -> Iterator[Trouble]:
        """Those that its engineman has doubts of. Its brakes are a little better than he counts on."""
        consist, ground = haul.consist, self._grounds[alike.up]
        brakes, top_m_s = Brakes.of(consist, self._railroad.scenario.rules.control), self._speeds.top_m_s(consist)
        if brakes.approach_m(top_m_s, ground.steepest_descent) is not None:
            return
        heads_m = ground.heads_m(consist.length_m, haul.start_m, haul.end_m)
        for from_m, to_m, grade in above(
            heads_m, ground.descents(heads_m, consist.length_m), _trusted(brakes, top_m_s)
        ):
            speed_m_s = self._speeds.at_m_s(consist, MAIN, alike.up, ground.at_m((from_m + to_m) / 2))
            holdable = brakes.forecast.retarding_m_s2(speed_m_s, 1.0) / GRAVITY_ON_TRAIN_M_S2
            yield Trouble("descent", alike, consist, from_m, to_m, grade, holdable, speed_m_s)

    @cached_property
    def _alone(self) -> "Unimpeded":
        from atcs.world.unimpeded import Unimpeded  # Only now, since it loads the compiled physics.

        return Unimpeded(self._railroad.layout)

    def _tried(self, alike: Alike, found: list[Trouble]) -> list[Trouble]:
        """With what becomes of each when the train has the line to itself."""
        run, ground = self._alone.lone_run(alike.service), self._grounds[alike.up]
        first = run.legs[0]
        start_m = ground.along_m(self._railroad.layout.post_m(Position(first.segment, round(first.offset_m(0)))))
        heads_m = start_m + np.array(run.heads_m)
        found = [self._run_away(each, heads_m) if each.kind == "descent" else each for each in found]
        if run.running_s is not None:
            return [each for each in found if each.kind != "crawl" or _crawls(each, heads_m)]
        end_m = heads_m[-1]
        cause = min(found, key=lambda each: max(each.from_m - end_m, end_m - each.to_m))
        fatal = cause._replace(
            kind="stall" if cause.kind in ("no_start", "crawl") else "daunted", stands_m=ground.at_m(end_m)
        )
        return [fatal if each is cause else each for each in found if each is cause or each.kind != "crawl"]

    def _run_away(self, trouble: Trouble, heads_m: Floats) -> Trouble:
        heads_m = _within(trouble, heads_m)
        if not (speeds_m_s := np.diff(heads_m)).size:
            return trouble
        fastest, up = int(speeds_m_s.argmax()), trouble.alike.up
        limit_m_s = self._speeds.at_m_s(trouble.consist, MAIN, up, self._grounds[up].at_m(heads_m[fastest]))
        if speeds_m_s[fastest] > limit_m_s + TOLERANCE_M_S:
            return trouble._replace(kind="runaway", reaches_m_s=float(speeds_m_s[fastest]))
        return trouble


def _within(trouble: Trouble, heads_m: Floats) -> Floats:
    first, last = np.searchsorted(heads_m, (trouble.from_m, trouble.to_m))
    return heads_m[first : last + 1]


def _crawls(trouble: Trouble, heads_m: Floats) -> bool:
    speeds_m_s = np.diff(_within(trouble, heads_m))
    return bool(np.count_nonzero((speeds_m_s > 0) & (speeds_m_s < trouble.speed_m_s)) > _CRAWLING_S)


def _climbable(consist: Consist, speed_m_s: float) -> float:
    """The grade on which full power just keeps up this speed."""
    haulage = Haulage(consist)
    a, b, c = haulage.davis
    return (haulage.effort_n(speed_m_s) - a - (b + c * speed_m_s) * speed_m_s) / (consist.mass_kg * GRAVITY_M_S2)


def _startable(consist: Consist) -> float:
    return _climbable(consist, 0.0) - _LEAST_M_S2 / GRAVITY_ON_TRAIN_M_S2


def _trusted(brakes: Brakes, speed_m_s: float) -> float:
    """The steepest descent on which the engineman counts on stopping from this speed."""
    return bisect_right(range(1500), False, key=lambda each: brakes.approach_m(speed_m_s, each / 1e4) is None) / 1e4
