"""Signals a corridor: interlockings, blocks, track circuits, transponders and the units that serve them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import count, pairwise
from math import ceil

from msgspec.structs import replace

from atcs.physics.braking import Brakes
from atcs.protocol.addresses import WAYSIDE_PREFIX
from atcs.protocol.plant import Circuit, Plant, Segment, Signal, Span, Switch
from atcs.protocol.traffic import Service
from atcs.scenario.corridor import SHORTEST_BLOCK_M, Corridor, Line, Turnout
from atcs.track.margins import overrun_m

UNIT_REACH_M = 12_000
"""A wayside unit serves the circuits that start in this much of the line."""
LONGEST_WARNING_M = 15_000
_SAMPLE_M = 400


def build_plant(corridor: Corridor, services: Iterable[Service]) -> Plant:
    return _Engineer(corridor, services).plant


class _Engineer:
    def __init__(self, corridor: Corridor, services: Iterable[Service]) -> None:
        self.corridor = corridor
        self.scenario = corridor.scenario
        self.control = self.scenario.rules.control
        self.segments = corridor.segments()
        self.circuits: list[list[Span]] = []
        self.trains = {
            up: [(c, Brakes.of(c, self.control)) for c in {c for s in services if s.up == up for c in s.consists}]
            for up in (True, False)
        }
        self.zones = self._zones()
        self.longest_block_m = 0
        switches = self._interlock()
        sites = [site for line in corridor.tracks.values() for site in self._signal(line)]
        self.circuits_on: defaultdict[int, list[tuple[int, Span]]] = defaultdict(list)
        """By segment."""
        for number, spans in enumerate(self.circuits):
            for span in spans:
                self.circuits_on[span.segment].append((number, span))
        signals = tuple(self._erect(number, *site) for number, site in enumerate(sites))
        self.plant = Plant(
            segments=self._with_transponders(signals, {switch.circuit for switch in switches}),
            switches=switches,
            signals=signals,
            circuits=self._units(),
        )

    def _zones(self) -> dict[str, list[tuple[int, int]]]:
        """The stretches of each track that lie in interlockings, in order."""
        by_track: dict[str, list[tuple[int, int]]] = {name: [] for name in self.corridor.tracks}
        for turnout in sorted(self.corridor.turnouts, key=lambda turnout: turnout.fouling_m):
            from_m, to_m = turnout.fouling_m
            for zones in (by_track[line.name] for line in (turnout.parent, turnout.branch) if line.kind != "crossover"):
                if zones and from_m - zones[-1][1] < SHORTEST_BLOCK_M:
                    zones[-1] = (zones[-1][0], max(to_m, zones[-1][1]))
                else:
                    zones.append((from_m, to_m))
        return by_track

    def _interlock(self) -> tuple[Switch, ...]:
        """One circuit for each group of turnouts whose zones touch. A crossover is split at its middle."""
        tracks = self.corridor.tracks
        groups = {(name, zone): line.spans(*zone) for name, line in tracks.items() for zone in self.zones[name]}

        def group(line: Line, turnout: Turnout) -> list[Span]:
            zones = self.zones[line.name]
            return groups[line.name, zones[bisect_left(zones, turnout.post_m, key=lambda zone: zone[1])]]

        for turnout in self.corridor.turnouts:
            own, branch = group(turnout.parent, turnout), turnout.branch
            if branch.kind == "crossover":
                middle_m = (branch.from_m + branch.to_m) // 2
                own += branch.spans(*((branch.from_m, middle_m) if turnout.opens_up else (middle_m, branch.to_m)))
            elif (other := group(branch, turnout)) is not own:
                own += other
                groups.update({key: own for key, spans in groups.items() if spans is other})
        self.circuits += {id(spans): spans for spans in groups.values()}.values()
        return tuple(
            Switch(
                id=number,
                toe=t.parent.end(t.post_m, high=t.opens_up),
                normal=t.parent.end(t.post_m, high=not t.opens_up),
                reverse=t.branch.end(t.post_m, high=not t.opens_up),
                fouling=(*t.parent.spans(*t.fouling_m), *t.branch.spans(*t.fouling_m)),
                circuit=self.circuits.index(group(t.parent, t)),
                hand=t.hand,
            )
            for number, t in enumerate(self.corridor.turnouts)
        )

    def _signal(self, line: Line) -> list[tuple[Line, int, bool]]:
        """Cut a track's plain stretches into circuits, and say where its signals stand."""
        sites = []
        edges_m = [line.from_m, *(post_m for zone in self.zones[line.name] for post_m in zone), line.to_m]
        for from_m, to_m in zip(edges_m[::2], edges_m[1::2], strict=True):
            if from_m == to_m:
                continue
            posts_m = {up: self._block_ends(line, from_m, to_m, up) for up in (True, False)}
            blocks_m = (high_m - low_m for ends_m in posts_m.values() for low_m, high_m in pairwise(ends_m))
            self.longest_block_m = max(self.longest_block_m, *blocks_m)
            for low_m, high_m in pairwise(sorted({*posts_m[True], *posts_m[False]})):
                self.circuits.append(line.spans(low_m, high_m))
            # A train needs a signal to leave a yard or enter an interlocking, and none for the reverse.
            yard_below, yard_above = from_m == self.scenario.from_m, to_m == self.scenario.to_m
            sites += [(line, m, True) for m in posts_m[True][0 if yard_below else 1 : -1 if yard_above else None]]
            sites += [(line, m, False) for m in posts_m[False][1 if yard_below else 0 : None if yard_above else -1]]
        return sites

    def _block_ends(self, line: Line, from_m: int, to_m: int, up: bool) -> list[int]:
        given_m = {
            site.at_m
            for site in self.scenario.signals
            if site.up in (None, up)
            and (site.track == line.name or (site.track is None and line.kind in ("main", "second_main")))
            and from_m + SHORTEST_BLOCK_M <= site.at_m <= to_m - SHORTEST_BLOCK_M
        }
        return _filled(sorted({from_m, *given_m, to_m}), self.scenario.block_m or to_m - from_m)

    def _erect(self, number: int, line: Line, post_m: int, up: bool) -> Signal:
        beyond = line.spans(post_m, post_m + 1)[0] if up else line.spans(post_m - 1, post_m)[0]
        circuit = next(i for i, span in self.circuits_on[beyond.segment] if span.from_m <= beyond.from_m < span.to_m)
        at = line.position(post_m, arriving_up=up)
        return Signal(id=number, at=at, up=up, circuit=circuit, warning_m=self._warning_m(post_m, up))

    def _warning_m(self, post_m: int, up: bool) -> int:
        """The longest approach to a stop that any train needs, anywhere in a block's length from here."""
        sign = 1 if up else -1
        block_m = self.scenario.block_m or self.longest_block_m or _SAMPLE_M
        low_m, high_m = sorted((post_m, post_m + sign * block_m))
        profile = self.corridor.profile_between(low_m, high_m)
        heads_m = range(post_m, post_m + sign * (block_m + 1), sign * _SAMPLE_M)
        longest_m = 0.0
        for consist, brakes in self.trains[up]:
            speed_m_s = max(s.passenger_speed_m_s if consist.passenger else s.speed_m_s for s in profile)
            speed_m_s = min(speed_m_s, consist.max_speed_mm_s / 1000)
            level_m = brakes.approach_m(speed_m_s, 0.0) or LONGEST_WARNING_M
            descent = max(
                self._descent(head_m - sign * consist.length_m // 2, sign * reach_m)
                for head_m in heads_m
                for reach_m in (level_m, 2 * level_m)
            )
            longest_m = max(longest_m, brakes.approach_m(speed_m_s, descent) or LONGEST_WARNING_M)
        # The odometer's tolerance shortens the distance that the cab shows.
        longest_m *= 1 + (self.control.odometer_tolerance_pct + self.control.odometer_error_pct) / 100
        return min(round(longest_m) + overrun_m(self.control), LONGEST_WARNING_M)

    def _descent(self, post_m: float, run_m: float) -> float:
        return (self.corridor.height_m(post_m) - self.corridor.height_m(post_m + run_m)) / abs(run_m)

    def _with_transponders(self, signals: tuple[Signal, ...], interlockings: set[int]) -> tuple[Segment, ...]:
        before_m, spacing_m = self.control.signal_transponder_m, self.control.transponder_spacing_m
        offsets_m: list[set[int]] = [set() for _ in self.segments]
        for signal in signals:
            if signal.circuit not in interlockings:
                continue
            offset_m = signal.at.offset_m + (-before_m if signal.up else before_m)
            if 0 < offset_m < self.segments[signal.at.segment].length_m:
                offsets_m[signal.at.segment].add(offset_m)
        numbers = count()
        segments = []
        for segment, fixed_m in zip(self.segments, offsets_m, strict=True):
            # One near each end keeps the spacing across a switch, and soon shows which way a train went.
            near_m = min(segment.length_m // 2, spacing_m // 2, 200)
            if near_m and min(fixed_m, default=segment.length_m) > near_m:
                fixed_m.add(near_m)
            if near_m and max(fixed_m) < segment.length_m - near_m:
                fixed_m.add(segment.length_m - near_m)
            placed = tuple((next(numbers), offset_m) for offset_m in _filled(sorted(fixed_m), spacing_m))
            segments.append(replace(segment, transponders=placed))
        return tuple(segments)

    def _units(self) -> tuple[Circuit, ...]:
        starts_m = [min(self.segments[s.segment].post_m + s.from_m for s in spans) for spans in self.circuits]
        reaches = [(start_m - self.scenario.from_m) // UNIT_REACH_M for start_m in starts_m]
        names = {reach: f"{WAYSIDE_PREFIX}{i + 1}" for i, reach in enumerate(sorted(set(reaches)))}
        return tuple(
            Circuit(id=number, unit=names[reach], spans=tuple(spans))
            for number, (reach, spans) in enumerate(zip(reaches, self.circuits, strict=True))
        )


def _filled(points_m: list[int], longest_m: int) -> list[int]:
    """The points, with more spread evenly wherever two are further apart than `longest_m`."""
    filled_m = points_m[:1]
    for from_m, to_m in pairwise(points_m):
        parts = ceil((to_m - from_m) / longest_m)
        filled_m += [from_m + (to_m - from_m) * (i + 1) // parts for i in range(parts)]
    return filled_m
