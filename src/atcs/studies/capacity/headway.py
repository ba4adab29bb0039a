"""The least headway between two of the line's commonest freight trains: by theory, and by trying it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.model import Chance, Crews, Limit, Scenario, Train
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.services import NO_SPEED_LIMIT_M_S, consist_of
from atcs.studies.capacity.blocking import Stair, Stairway
from atcs.studies.capacity.figures import Figures
from atcs.studies.capacity.free_run import Stalls
from atcs.track.routes import straightest
from atcs.world.outcome import Journey

UNHINDERED_S = 1
"""A follower that loses no more than this has not been hindered. The clock tells no finer."""
_FIRST_S = 600
_LONGEST_S = 6 * 3600
_OTHERS_S = 30 * _LONGEST_S
_SHOWN_M = 24_000
_CRAWL_M_S = 2


class Headway(Figures):
    train: str
    direction: str
    theory_s: float | None = None
    """`None` if the train cannot run the whole line."""
    sustained_s: float | None = None
    simulated_s: int | None = None
    critical: Stair | None = None
    stairs: tuple[Stair, ...] = ()
    """Those around the critical one."""
    path: tuple[tuple[float, float], ...] = ()
    """Distance and time of the head, over those stairs."""
    length_m: int = 0


@dataclass(frozen=True)
class HeadwayJob:
    line: Scenario
    train: Train

    def __call__(self) -> Headway:
        line, train = self.line, self.train
        named = Headway(train=train.id, direction=line.directions[not train.up], length_m=train.length_m)
        try:
            stairway = stairway_of(line, train)
        except Stalls:
            return named
        length_m = line.to_m - line.from_m
        from_m = max(min(stairway.critical.from_m - _SHOWN_M / 2, length_m - _SHOWN_M), 0)
        stairs = [stair for stair in stairway.stairs if from_m <= stair.to_m and stair.from_m <= from_m + _SHOWN_M]
        heads_m = range(round(stairs[0].from_m), round(stairs[-1].to_m) + 1, 200)
        found = {
            "theory_s": round(stairway.headway_s, 1),
            "sustained_s": round(stairway.sustained_headway_s, 1),
            "simulated_s": simulated_headway_s(line, train, round(stairway.headway_s)),
            "critical": _rounded(stairway.critical),
            "stairs": tuple(map(_rounded, stairs)),
            "path": tuple((float(m), round(stairway.run.time_s(m), 1)) for m in heads_m),
        }
        return named.model_copy(update=found)


def ruling_train(line: Scenario) -> Train:
    """The commonest freight train of each direction is tried. The one with the longer headway by theory rules."""
    freight = [train for train in line.trains if not train.passenger]
    kinds = Counter((train.up, consist_of(train)) for train in freight if train.equipped)
    commonest = [
        max(trains, key=lambda train: (kinds[train.up, consist_of(train)], train.length_m))
        for up in (True, False)
        if (trains := [train for train in freight if train.up == up])
    ]

    def theory_s(train: Train) -> float:
        try:
            return round(stairway_of(line, train).headway_s)
        except Stalls:
            return 0.0

    return max(commonest, key=theory_s)


def stairway_of(line: Scenario, train: Train) -> Stairway:
    return Stairway(compile_railroad(_fleet(line, train, [_FIRST_S])))


def simulated_headway_s(line: Scenario, train: Train, guess_s: int) -> int | None:
    """The least time between two departures at which the second train runs as it would alone.

    `guess_s` only says where the search starts. `None` if there is no such time.
    """
    line = _without_other_tracks(line, train)
    alone_s = _running_s(line, train, [_FIRST_S], _OTHERS_S - _LONGEST_S)
    return None if alone_s is None else least(partial(_unhindered, line, train, alone_s), guess_s)


def least(holds: Callable[[int], bool], guess_s: int) -> int | None:
    """The least whole number for which something holds that holds for all greater ones."""
    step_s = max(guess_s // 50, 1)
    if holds(guess_s):
        high_s = guess_s
        while (low_s := max(high_s - step_s, 0)) and holds(low_s):
            high_s, step_s = low_s, 2 * step_s
    else:
        low_s = guess_s
        while not holds(high_s := low_s + step_s):
            if high_s > _LONGEST_S:
                return None
            low_s, step_s = high_s, 2 * step_s
    while high_s - low_s > 1:
        middle_s = (low_s + high_s) // 2
        low_s, high_s = (low_s, middle_s) if holds(middle_s) else (middle_s, high_s)
    return high_s


def _without_other_tracks(line: Scenario, train: Train) -> Scenario:
    """Every track but the train's own is slowed to a crawl.

    Dispatch would else send a close follower by another main, and the headway would be its caution, not the signals'.
    """
    railroad = compile_railroad(_fleet(line, train, [_FIRST_S]))
    own = {leg.segment for leg in straightest(railroad.layout, railroad.services[0])}
    crawls = (
        Limit(segment.post_m, segment.post_m + segment.length_m, _CRAWL_M_S, track=segment.track)
        for segment in railroad.layout.segments
        if segment.id not in own
    )
    return replace(line, limits=(*line.limits, *crawls))


def _unhindered(line: Scenario, train: Train, alone_s: int, headway_s: int) -> bool:
    return _running_s(line, train, [_FIRST_S, _FIRST_S + headway_s], alone_s + UNHINDERED_S) is not None


def _running_s(line: Scenario, train: Train, departures_s: list[int], most_s: int) -> int | None:
    """From when the last train was due out until it was in. `None` if it took over `most_s`, or other tracks."""
    clock = Clock(compile_railroad(_fleet(line, train, departures_s)))
    last = clock.world.journeys["follower"]
    first = clock.world.journeys.get("leader", last)

    def stop_when_done(clock: Clock) -> None:
        if last.arrived_s is not None or clock.t_s > last.scheduled_s + most_s:
            clock.interrupt()

    outcome = run_single(clock, progress=stop_when_done)
    if last.arrived_s is None or outcome.findings or _tracks(first) != _tracks(last):
        return None
    running_s = last.arrived_s - last.scheduled_s
    return running_s if running_s <= most_s else None


def _tracks(journey: Journey) -> list[str]:
    return [track for track, _ in groupby(sample.track for sample in journey.samples)]


def _fleet(line: Scenario, train: Train, departures_s: list[int]) -> Scenario:
    """Copies of a train, rolling from yard to yard without stops on a line where nothing else happens.

    The scenario's own trains are due long after, since the signals are laid out for them.
    """
    through = replace(train, stops=(), from_m=None, to_m=None, equipped=True, entry_speed_m_s=NO_SPEED_LIMIT_M_S)
    through = replace(through, duty_before_s=None)
    names = ["leader", "follower"][-len(departures_s) :]
    fleet = [replace(through, id=name, depart_s=t_s) for name, t_s in zip(names, departures_s, strict=True)]
    kinds = {(other.up, consist_of(other), other.stops): other for other in line.trains}.values()
    others = [replace(other, id=str(i), depart_s=_OTHERS_S) for i, other in enumerate(kinds)]
    return replace(
        line,
        trains=(*fleet, *others),
        gangs=(),
        slow_orders=(),
        faults=(),
        commands=(),
        message_faults=(),
        chance=Chance(),
        crews=Crews(),
        yards=(),
        radio=replace(line.radio, loss=0.0, duplicate=0.0, corrupt=0.0),
    )


def _rounded(stair: Stair) -> Stair:
    return Stair(*(round(figure, 1) for figure in stair))
