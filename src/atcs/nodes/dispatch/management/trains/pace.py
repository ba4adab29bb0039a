"""How one consist runs over each leg: its best time, what a stop costs it, and where it could not start again.

It is worked out from the declared consist and the route data alone, in steps of distance.
"""

from math import ceil, inf, sqrt
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.line.steps import Step
from atcs.physics import forces
from atcs.physics.braking import BRISKEST_M_S2, EASY_OVER_M_S, Brakes, speed_gain_m_s
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.haulage import Haulage
from atcs.protocol.traffic import Consist
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m
from atcs.track.path import Path
from atcs.track.road import Road, legs_of, zones_on

_PIECE_M: Final = 150
_CRAWL_M_S: Final = 1.0
_SURE_EFFORT: Final = 0.93
"""The share of its tractive effort that a train is trusted to start with."""
_REGAINED: Final = 0.98
_REGAIN_WITHIN_M: Final = 12_000


class LegRun:
    """One leg, in equal pieces. The lists of speeds and times have an entry for each end of a piece."""

    def __init__(self, piece_m: float, climbs_m_s2: list[float], caps_m_s: list[float]) -> None:
        self.piece_m = piece_m
        self.climbs_m_s2 = climbs_m_s2
        self.caps_m_s = caps_m_s
        """The limits, and the braking for those ahead."""
        self.speeds_m_s: list[float] = []
        self.times_s: list[float] = []
        self.least_m_s: list[float] = []
        """The speed that it needs, to get over the climbs ahead."""
        self.steep = False
        """Somewhere it needs some."""
        self.slowing_s = 0.0
        """What it loses before the leg, by slowing for it."""
        self.restarts_s: dict[int, float] = {}

    def mark(self, at_m: float) -> int:
        return min(max(round(at_m / self.piece_m), 0), len(self.climbs_m_s2))

    def at_s(self, at_m: float) -> float:
        pieces = min(max(at_m / self.piece_m, 0.0), float(len(self.climbs_m_s2)))
        i = min(int(pieces), len(self.climbs_m_s2) - 1)
        return self.times_s[i] + (pieces - i) * (self.times_s[i + 1] - self.times_s[i])


class Pace:
    def __init__(self, layout: Layout, consist: Consist, allowance: float) -> None:
        """`allowance` multiplies every running time."""
        self.consist = consist
        self.length_m = consist.length_m
        self._overrun_m = overrun_m(layout.rules.control)
        self._layout = layout
        self._allowance = allowance
        self._brakes = Brakes.of(consist, layout.rules.control)
        self._inertia_kg = consist.mass_kg * forces.ROTATING_MASS
        self._haulage = Haulage(consist)
        self._davis = self._haulage.davis
        self._runs: dict[Leg, LegRun] = {}
        self._approaches_s: dict[int, float] = {}
        self._limits_m_s: dict[Step, float] = {}

    def time_s(self, leg: Leg, from_m: float, to_m: float) -> float:
        """With no stop, from one distance into a leg to another."""
        run = self._run(leg)
        return max(run.at_s(to_m) - run.at_s(from_m) + (run.slowing_s if from_m <= 0 else 0.0), 0.0) * self._allowance

    def speed_m_s(self, leg: Leg, at_m: float) -> float:
        run = self._run(leg)
        return run.speeds_m_s[run.mark(at_m)]

    def limit_m_s(self, step: Step) -> float:
        """The limit in the middle of the step's longest span."""
        if (limit_m_s := self._limits_m_s.get(step)) is None:
            consist, segments, spans = self.consist, self._layout.segments, step.path.spans
            lengths_m = [abs(span.to_m - span.from_m) for span in spans]
            i = lengths_m.index(max(lengths_m))
            part = legs_of(step.path, segments)[i]
            at_m = part.distance_m((spans[i].from_m + spans[i].to_m) // 2)
            zones = zones_on(part, segments[part.segment], consist)
            limits_m_s = [speed_m_s for from_m, to_m, speed_m_s in zones if from_m <= at_m <= to_m]
            limit_m_s = self._limits_m_s[step] = min([consist.max_speed_mm_s / 1000, *limits_m_s])
        return limit_m_s

    def approach_s(self, speed_m_s: float) -> float:
        """The time that it would take at this speed to run its approach to a stop. The stop loses as much."""
        whole_m_s = max(round(speed_m_s), 1)
        if whole_m_s not in self._approaches_s:
            self._approaches_s[whole_m_s] = (self._brakes.approach_m(whole_m_s, 0.0) or 0.0) / whole_m_s
        return self._approaches_s[whole_m_s]

    def restart_s(self, leg: Leg, at_m: float) -> float:
        """The time that it loses in regaining speed from a stand here."""
        run = self._run(leg)
        if (mark := run.mark(at_m)) not in run.restarts_s:
            run.restarts_s[mark] = self._regaining_s(leg, mark)
        return run.restarts_s[mark]

    def can_start(self, leg: Leg, at_m: float) -> bool:
        """Whether it could get going again, and over the next summit, if its authority ended here."""
        run = self._run(leg)
        if not run.steep:
            return True
        short_m = at_m - self._overrun_m
        return not any(run.least_m_s[max(int(short_m / run.piece_m), 0) : ceil(at_m / run.piece_m) + 1])

    def may_stall(self, leg: Leg) -> bool:
        """Whether the leg's limits leave it too little speed for a climb that the straight way would let it rush."""
        return leg.aside and self.stalls_at_m(leg) is not None

    def stalls_at_m(self, leg: Leg) -> int | None:
        """The first place in a leg where it has too little speed for the climb ahead."""
        run = self._run(leg)
        return next((int(i * run.piece_m) for i, least in enumerate(run.least_m_s) if least >= run.speeds_m_s[i]), None)

    def stop_m(self, track: Path, head_m: float, speed_m_s: float, top_m_s: float, run_s: int) -> float:
        """The furthest along this track that it might stop, if it ran at full power for so long and then slowed."""
        road = Road(legs_of(track, self._layout.segments), self._layout.segments, self.consist)
        for _ in range(run_s):
            net_m_s2 = self._net_m_s2(speed_m_s, -GRAVITY_ON_TRAIN_M_S2 * max(road.descent(head_m), 0.0))
            speed_m_s = min(speed_m_s + min(max(net_m_s2, 0.0), BRISKEST_M_S2), top_m_s)
            if (head_m := head_m + speed_m_s) >= track.end_m:
                break
        at_m, descent = head_m, 0.0
        while at_m < track.end_m:
            descent = max(descent, road.descent(at_m))
            approach_m = self._brakes.approach_m(speed_m_s, descent)
            if approach_m is not None and head_m + approach_m <= at_m:
                return at_m
            at_m += _PIECE_M / 3
        return float(track.end_m)

    def _regaining_s(self, leg: Leg, mark: int) -> float:
        speed_m_s = lost_s = run_m = 0.0
        while True:
            run = self._runs[leg]
            for i in range(mark, len(run.climbs_m_s2)):
                after_m_s = min(self._after_m_s(speed_m_s, run.climbs_m_s2[i], run.piece_m), run.speeds_m_s[i + 1])
                lost_s += 2 * run.piece_m / (speed_m_s + after_m_s) - run.times_s[i + 1] + run.times_s[i]
                speed_m_s, run_m = after_m_s, run_m + run.piece_m
                if speed_m_s >= _REGAINED * run.speeds_m_s[i + 1] or run_m > _REGAIN_WITHIN_M:
                    return lost_s
            if not leg.onward:
                return lost_s
            leg, mark = leg.onward[0], 0

    def _run(self, leg: Leg) -> LegRun:
        if (run := self._runs.get(leg)) is not None:
            return run
        for other in leg.before + leg.onward:
            if other.network is not leg.network:
                self._run(other)
        for each in reversed(leg.network):
            self._runs[each] = self._survey(each)
            self._look_ahead(each)
        for each in leg.network:
            self._drive(each)
        return self._runs[leg]

    def _survey(self, leg: Leg) -> LegRun:
        behind, consist, segments = [leg], self.consist, self._layout.segments
        while behind[0].before and sum(each.length_m for each in behind[:-1]) < consist.length_m:
            behind.insert(0, behind[0].before[0])
        path = Path((span for each in behind for span in each.path.spans), -sum(b.length_m for b in behind[:-1]))
        road = Road(legs_of(path, segments), segments, consist)
        pieces = ceil(leg.length_m / _PIECE_M)
        piece_m = leg.length_m / pieces
        on_sight_m_s = self._layout.rules.control.restricted_speed_kmh / 3.6 if leg.steps[0].dead_end else inf
        limits_m_s = [min(consist.max_speed_mm_s / 1000, on_sight_m_s)] * (pieces + 1)
        for from_m, to_m, speed_m_s in road.zones:
            first, last = round(from_m / piece_m), round((to_m + consist.length_m) / piece_m)
            for i in range(max(first, 0), min(last, pieces) + 1):
                limits_m_s[i] = min(limits_m_s[i], speed_m_s)
        climbs_m_s2 = []
        for i in range(pieces):
            head_m = (i + 0.5) * piece_m
            descent, curve_deg = road.descent(head_m), road.curve_deg(head_m)
            climbs_m_s2.append(GRAVITY_ON_TRAIN_M_S2 * (forces.CURVE_GRADE * curve_deg - descent))
            # On a descent he keeps under the limit, by most of what the train would gain before the air took hold.
            under_m_s = speed_gain_m_s(GRAVITY_ON_TRAIN_M_S2 * descent, 0.0, self._brakes.lead_s) - EASY_OVER_M_S
            limits_m_s[i] -= min(max(under_m_s, 0.0), limits_m_s[i] / 2)
        return LegRun(piece_m, climbs_m_s2, limits_m_s)

    def _look_ahead(self, leg: Leg) -> None:
        run = self._runs[leg]
        caps_m_s, top_m_s = run.caps_m_s, max(run.caps_m_s)
        least_m_s = run.least_m_s = [0.0] * len(caps_m_s)
        if leg.onward:
            caps_m_s[-1] = min(caps_m_s[-1], self._runs[leg.onward[0]].caps_m_s[0])
            least_m_s[-1] = min(self._runs[following].least_m_s[0] for following in leg.onward)
        braking_m2_s2 = run.piece_m * top_m_s / self.approach_s(top_m_s)
        starting_m_s2 = self._net_m_s2(0.0, 0.0, _SURE_EFFORT)
        for i in reversed(range(len(run.climbs_m_s2))):
            caps_m_s[i] = min(caps_m_s[i], sqrt(caps_m_s[i + 1] ** 2 + braking_m2_s2))
            if least_m_s[i + 1] or run.climbs_m_s2[i] >= starting_m_s2:
                net_m_s2 = self._net_m_s2(least_m_s[i + 1], run.climbs_m_s2[i], _SURE_EFFORT)
                least_m_s[i] = min(sqrt(max(least_m_s[i + 1] ** 2 - 2 * net_m_s2 * run.piece_m, 0.0)), caps_m_s[i])
        run.steep = any(least_m_s)

    def _drive(self, leg: Leg) -> None:
        run = self._runs[leg]
        coming_m_s = self._runs[leg.before[0]].speeds_m_s[-1] if leg.before else run.caps_m_s[0]
        run.speeds_m_s = [min(coming_m_s, run.caps_m_s[0])]
        run.slowing_s = self.approach_s(coming_m_s) * (1 - run.speeds_m_s[0] / coming_m_s) ** 2
        run.times_s = [0.0]
        for i, climb_m_s2 in enumerate(run.climbs_m_s2):
            run.speeds_m_s.append(min(self._after_m_s(run.speeds_m_s[i], climb_m_s2, run.piece_m), run.caps_m_s[i + 1]))
            run.times_s.append(run.times_s[i] + 2 * run.piece_m / (run.speeds_m_s[i] + run.speeds_m_s[i + 1]))

    def _after_m_s(self, speed_m_s: float, climb_m_s2: float, run_m: float) -> float:
        after_m_s = speed_m_s
        for _ in range(2):
            net_m_s2 = min(self._net_m_s2((speed_m_s + after_m_s) / 2, climb_m_s2), BRISKEST_M_S2)
            after_m_s = sqrt(max(speed_m_s**2 + 2 * net_m_s2 * run_m, _CRAWL_M_S**2))
        return after_m_s

    def _net_m_s2(self, speed_m_s: float, climb_m_s2: float, share: float = 1.0) -> float:
        a, b, c = self._davis
        effort_n = share * self._haulage.effort_n(speed_m_s)
        return (effort_n - a - (b + c * speed_m_s) * speed_m_s) / self._inertia_kg - climb_m_s2
