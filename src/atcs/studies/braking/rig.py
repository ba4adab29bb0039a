"""One train and its on-board computer on a test track, wired together as the world wires them."""

from dataclasses import dataclass, field, replace
from math import inf, nextafter
from typing import NamedTuple

from atcs.nodes.onboard.computer import OnboardComputer
from atcs.physics import forces
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.plant import Position, Segment, Span, SpeedLimit
from atcs.protocol.rules import Control, Rules
from atcs.protocol.traffic import Consist
from atcs.protocol.wires import Cab, Gauges, Reading, TransponderRead
from atcs.track.road import Leg, Road
from atcs.world.trains.motion import LONGEST_PLAN_S, Motion

START_M = 10_000
"""Where the head starts, with room behind it for the longest train."""
TRACK_M = 100_000
CONTROL = Control()
_NAME = "901"
_FULL_SERVICE_S = 120


class Truth(NamedTuple):
    """How the real train and ground differ from what the computer was told."""

    brakes: float = 1.0
    weight: float = 1.0
    odometer: float = 1.0
    grade_pct: float = 0.0
    """Added to every surveyed grade."""


@dataclass(frozen=True)
class Trial:
    """A train at speed, `to_go_m` from the end of its authority, with its engineman asleep."""

    consist: Consist
    speed_m_s: float
    to_go_m: int = TRACK_M - START_M
    grades: tuple[tuple[int, float], ...] = ((0, 0.0),)
    """From each distance along the track, the grade in per cent, uphill positive."""
    limits: tuple[SpeedLimit, ...] = ()
    first_transponder_m: int = 500
    """Ahead of the start. The rest follow at the usual spacing."""
    released_s: int | None = None
    """How long ago a full application was released, if the air is not yet back."""
    truth: Truth = field(default_factory=Truth)

    def segment(self, grade_error_pct: float = 0.0) -> Segment:
        survey, height_mm = [(0, 0, 0)], 0.0
        ends_m = [*(from_m for from_m, _ in self.grades[1:]), TRACK_M]
        for (from_m, grade_pct), to_m in zip(self.grades, ends_m, strict=True):
            height_mm += (to_m - from_m) * (grade_pct + grade_error_pct) * 10
            survey.append((to_m, round(height_mm), 0))
        last_m = min(START_M + 2 * self.to_go_m + CONTROL.lost_after_m, TRACK_M)
        offsets_m = range(START_M + self.first_transponder_m, last_m, CONTROL.transponder_spacing_m)
        return Segment(
            id=0,
            track="main",
            kind="main",
            post_m=0,
            length_m=TRACK_M,
            survey=tuple(survey),
            limits=self.limits,
            transponders=tuple(enumerate(offsets_m)),
        )


@dataclass
class Stop:
    """What came of a trial. The lists have an entry for each second, and distances are from the start."""

    trial: Trial
    runs_m: list[float]
    speeds_m_s: list[float]
    events: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The second and the cause of the first "warning", "enforcement" and "emergency"."""

    @property
    def short_m(self) -> float:
        """Negative if it passed the end of its authority."""
        return self.trial.to_go_m - self.runs_m[-1]

    def descent_pct(self, from_s: int) -> float:
        """The mean, from that second to the stop."""
        road, from_m, to_m = road_of(self.trial), START_M + self.runs_m[from_s], START_M + self.runs_m[-1]
        return 100 * (road.mean_height_m(from_m) - road.mean_height_m(to_m)) / (to_m - from_m)

    def most_over_m_s(self) -> float:
        """The most by which it exceeded a limit that any part of it was in."""
        overs_m_s = (
            speed_m_s - limit.speed_mm_s / 1000
            for run_m, speed_m_s in zip(self.runs_m, self.speeds_m_s, strict=True)
            for limit in self.trial.limits
            if limit.from_m < START_M + run_m < limit.to_m + self.trial.consist.length_m
        )
        return max(overs_m_s, default=-inf)


def road_of(trial: Trial, grade_error_pct: float = 0.0) -> Road:
    return Road([Leg(0, True, 0, TRACK_M)], [trial.segment(grade_error_pct)], trial.consist)


def braked(trial: Trial, handle: float) -> Stop | None:
    """The stop with the handle put here at once, and no computer. `None` if the track runs out first."""
    motion = _under_way(trial)
    motion.forced_handle = handle
    stop = Stop(trial, [0.0], [trial.speed_m_s])
    while motion.speed_m_s > 0.0:
        if motion.head_m > TRACK_M:
            return None
        _run(motion, stop, motion.t_s + LONGEST_PLAN_S, inf)
    return stop


def enforced(trial: Trial) -> Stop:
    """Leave the train to its computer, until it stands or the track runs out."""
    motion, segment = _under_way(trial), trial.segment()
    computer = OnboardComputer(_NAME, 1, Rules(control=CONTROL))
    at_rest = Gauges(odometer_m=0, whole_odometer_m=0, speed_mm_s=0, brake_pct=0, air_pct=100)
    computer.step(0, _initialising(trial, segment), [at_rest])
    stop = Stop(trial, [0.0], [trial.speed_m_s])
    ahead = list(reversed(segment.transponders))
    reads: list[Reading] = []
    called, deadline_s = True, 0
    while motion.speed_m_s > 0.0 and motion.head_m < TRACK_M:
        t_s = motion.t_s
        if called or reads or t_s >= deadline_s:
            answer = computer.step(t_s, [], [motion.gauges(), *reads])
            cab = next(output for output in answer.outputs if type(output) is Cab)
            motion.obey(cab)
            reads, deadline_s = [], cab.deadline_s
            for event in answer.events:
                stop.events.setdefault(str(event["kind"]), (t_s, str(event.get("cause"))))
        called = _run(motion, stop, deadline_s, nextafter(ahead[-1][1], inf) if ahead else inf)
        while ahead and ahead[-1][1] < motion.head_m:
            number, at_m = ahead.pop()
            reads.append(TransponderRead(transponder=number, odometer_m=motion.odometer_at(at_m)))
    return stop


def with_truth(trial: Trial, **truth: float) -> Trial:
    return replace(trial, truth=Truth(**truth))


def _run(motion: Motion, stop: Stop, until_s: int, until_m: float) -> bool:
    """Returns whether the computer asked to be called here."""
    motion.plan(until_s, until_m)
    trail, called = motion.settle(motion.end_s)
    stop.runs_m += [head_m - START_M for head_m in trail.heads_m[1:]]
    stop.speeds_m_s += trail.speeds_m_s[1:]
    return called


def _under_way(trial: Trial) -> Motion:
    consist, truth = trial.consist, trial.truth
    motion = Motion(consist, CONTROL, truth.odometer)
    motion.lay(road_of(trial, truth.grade_pct))
    build, mass_kg = motion.build, consist.mass_kg * truth.weight
    build["mass_kg"] = mass_kg
    build["shoe_m_s2"] *= truth.brakes / truth.weight
    davis = forces.davis(mass_kg, consist.axles, consist.cars, consist.locomotives, consist.passenger)
    build["davis_a"], build["davis_b"], build["davis_c"] = davis
    if trial.released_s is not None:
        _use_air(motion, trial.released_s)
    build["asleep"] = True
    motion.put(0, START_M, trial.speed_m_s)
    return motion


def _use_air(motion: Motion, released_s: int) -> None:
    """Apply the brakes and release them, standing in the level yard."""
    motion.put(-_FULL_SERVICE_S - released_s, 0.0)
    for motion.forced_handle, until_s in ((1.0, -released_s), (0.0, 0)):
        while motion.t_s < until_s:
            motion.plan(until_s)
            motion.settle(motion.end_s)


def _initialising(trial: Trial, segment: Segment) -> list[m.Envelope]:
    download = m.RouteDownload(
        train_epoch=1, consist=trial.consist, origin=Position(0, START_M), segments=(segment,), yards=()
    )
    spans = (Span(0, 0, START_M + trial.to_go_m),)
    authority = m.Authority(holder=_NAME, train_epoch=1, version=1, start_m=0, spans=spans, exits=False, slow_orders=())
    return [
        m.Envelope(sender=MANAGEMENT, receiver=_NAME, epoch=1, sequence=1, sent_s=0, body=download),
        m.Envelope(sender=SAFETY, receiver=_NAME, epoch=1, sequence=1, sent_s=0, body=authority),
    ]
