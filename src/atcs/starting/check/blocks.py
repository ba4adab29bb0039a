"""Blocks that are shorter than a train needs to stop in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from atcs.physics.braking import pipes_of
from atcs.physics.forecast import Application, Forecast
from atcs.protocol.plant import Signal
from atcs.protocol.traffic import Consist
from atcs.scenario.railroad import Railroad
from atcs.scenario.signals import LONGEST_WARNING_M
from atcs.starting.check.concern import Concern, between, counted, merged, named, once_each, units_of
from atcs.starting.check.fleet import Alike, Haul
from atcs.starting.check.ground import Ground
from atcs.starting.check.speeds import Speeds

_FULL_SERVICE = Application(brake=0.0, air=1.0, strength=1.0)
_TRIED = 3
"""At each signal, of the freight trains that pass it and of the passenger trains, those that are slowest to stop."""


class _Block(NamedTuple):
    """From the first signal that warns of a stop, to the stop."""

    track: str
    up: bool
    start_m: int
    end_m: int

    @property
    def length_m(self) -> int:
        return abs(self.end_m - self.start_m)


class _Stop(NamedTuple):
    block: _Block
    alike: Alike
    speed_m_s: float
    length_m: float

    @property
    def overrun_m(self) -> float:
        return self.length_m - self.block.length_m


def short_blocks(
    railroad: Railroad, fleet: list[Alike], grounds: Mapping[bool, Ground], speeds: Speeds
) -> Iterator[Concern]:
    trials, blocks = _Trials(fleet, grounds, speeds), list(_blocks(railroad))
    if short := [stop for block in blocks if (stop := trials.longest(block)) and stop.overrun_m > 0]:
        yield _concern(railroad, short, len(blocks), trials)


def _blocks(railroad: Railroad) -> Iterator[_Block]:
    """On the mains. With a fourth aspect, a train has two blocks to stop in."""
    layout, warned = railroad.layout, railroad.scenario.rules.aspects - 2
    signals: defaultdict[tuple[str, bool], list[Signal]] = defaultdict(list)
    for signal in layout.plant.signals:
        if (segment := layout.segments[signal.at.segment]).kind in ("main", "second_main"):
            signals[segment.track, signal.up].append(signal)
    for (track, up), along in signals.items():
        posts_m = sorted((layout.post_m(signal.at) for signal in along), reverse=not up)
        yield from (_Block(track, up, *ends_m) for ends_m in zip(posts_m, posts_m[warned:], strict=False))


class _Trials:
    def __init__(self, fleet: list[Alike], grounds: Mapping[bool, Ground], speeds: Speeds) -> None:
        self._grounds = grounds
        self._speeds = speeds
        self._forecast = cache(lambda consist: Forecast(consist, pipes_of(consist)))
        self._hauls: defaultdict[tuple[bool, bool], list[tuple[float, Alike, Haul]]] = defaultdict(list)
        """By direction and whether passenger, each with the most that it could need anywhere, and the most first."""
        for alike in fleet:
            for haul in alike.hauls:
                self._hauls[alike.up, haul.consist.passenger].append((self._most_m(alike, haul.consist), alike, haul))
        for hauls in self._hauls.values():
            hauls.sort(key=lambda each: -each[0])

    def longest(self, block: _Block) -> _Stop | None:
        stops = (stop for passenger in (False, True) for stop in islice(self.stops(block, passenger), _TRIED))
        return max(stops, key=lambda stop: stop.length_m, default=None)

    def stops(self, block: _Block, passenger: bool) -> Iterator[_Stop]:
        """Of the trains that pass its first signal, and might need more than the block."""
        ground = self._grounds[block.up]
        for most_m, alike, haul in self._hauls[block.up, passenger]:
            if most_m <= block.length_m:
                return
            if haul.covers(block.start_m) and haul.covers(block.end_m):
                consist, head_m = haul.consist, ground.along_m(block.start_m)
                speed_m_s = self._speeds.at_m_s(consist, block.track, block.up, block.start_m)
                if block.start_m == alike.hauls[0].start_m:
                    speed_m_s = min(speed_m_s, alike.train.entry_speed_m_s)
                height_m = partial(ground.mean_height_m, consist.length_m)
                forecast, give_up_m = self._forecast(consist), head_m + LONGEST_WARNING_M
                end_m = speed_m_s and forecast.stop_m(height_m, head_m, speed_m_s, _FULL_SERVICE, give_up_m)
                yield _Stop(block, alike, speed_m_s, max(end_m - head_m, 0.0))

    def _most_m(self, alike: Alike, consist: Consist) -> float:
        descent, speed_m_s = self._grounds[alike.up].steepest_descent, self._speeds.top_m_s(consist)
        stop_m: float = self._forecast(consist).stop_m(
            lambda head_m: -descent * head_m, 0.0, speed_m_s, _FULL_SERVICE, 10 * LONGEST_WARNING_M
        )
        return stop_m


def _concern(railroad: Railroad, short: list[_Stop], blocks: int, trials: _Trials) -> Concern:
    scenario, units = railroad.scenario, units_of(railroad.scenario)
    block = max(short, key=lambda stop: stop.overrun_m).block
    stops = [stop for passenger in (False, True) for stop in trials.stops(block, passenger) if stop.overrun_m > 0]
    worst = max(stops, key=lambda stop: stop.length_m)
    trains = once_each(stop.alike.names for stop in (worst, *stops, *short))
    how_many = counted(blocks, "block") if scenario.rules.aspects == 3 else f"{counted(blocks, 'pair')} of blocks"
    needs = units.length.written(min(round(worst.length_m), LONGEST_WARNING_M))
    text = (
        f"Of the {how_many} on the mains, counting each way, {len(short):,} {'is' if len(short) == 1 else 'are'} "
        f"shorter than a braking distance of {named(trains)}. The worst is {units.length.written(block.length_m)} "
        f"long, going {scenario.directions[not block.up]} on {block.track} "
        f"{between(scenario, block.start_m, block.end_m)}, where {worst.alike.names[0]} needs "
        f"{'over ' * (worst.length_m > LONGEST_WARNING_M)}{needs} from {units.speed.written(worst.speed_m_s, 0)} in "
        "full service. Under fixed block the restrictive aspect is repeated further back, so it is safe, but trains "
        "are slowed sooner."
    )
    places = merged((min(s.block.start_m, s.block.end_m), max(s.block.start_m, s.block.end_m)) for s in short)
    return Concern("short_blocks", text, trains, tuple(places))
