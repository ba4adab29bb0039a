"""What a study found, as plain data. `--json` prints it, and the page and the printed lines are made from it."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from pydantic import Field

from atcs.studies.capacity.equal_delay import Capacity, at_equal_delay, delays_at, replications_for
from atcs.studies.capacity.figures import Figures
from atcs.studies.capacity.headway import Headway
from atcs.studies.capacity.intervals import half_width
from atcs.studies.capacity.plan import Case
from atcs.studies.capacity.runs import PlaceDelay, Run
from atcs.studies.capacity.study import Point, Study
from atcs.studies.capacity.systems import REFERENCE, SYSTEMS
from atcs.studies.capacity.variations import FACTORS, Variation, own_value
from atcs.tables.posts import Posts

FORMAT = 1


class Used(Figures):
    """By the mean train, and how much of that is beyond what it uses alone on a clear main."""

    mean: float
    excess: float
    half_width: float | None
    """Of the excess."""


class Delay(Figures):
    """Over every replication at one volume. Unless all were steady, the mean is only a lower bound."""

    trains_per_day: int
    mean_delay_s: float | None
    """`None` if a run failed."""
    half_width_s: float | None
    unsteady: dict[str, int]
    """How many replications were `saturated`, `jammed` or an `error`."""
    carried_per_day: float | None
    energy_kwh: Used | None = None
    """`None` unless all were steady, since the trains that lost most are those that did not arrive."""
    fuel_l: Used | None = None


class Gain(Figures):
    """Over fixed block, on the first version of the line."""

    pct: float
    low_pct: float | None = None
    high_pct: float | None = None
    replications_to_show: int | None = Field(None, exclude=True)
    """An estimate, only for the wording."""

    @property
    def is_shown(self) -> bool:
        """Whether the interval leaves out no change."""
        return (self.low_pct or 0) > 0 or (self.high_pct or 0) < 0


class Result(Figures):
    line: str
    signalling: str
    label: str
    is_reference: bool
    capacity: Capacity | None
    gain: Gain | None
    delays: tuple[Delay, ...]
    headway: Headway | None = None
    places: tuple[PlaceDelay, ...] = ()
    replications_to_close: int | None = Field(None, exclude=True)
    """An estimate for an open interval, only for the wording."""


class Sensitivity(Figures):
    """Moving block against fixed block, both with one setting changed."""

    factor: str
    value: float | str
    is_own: bool
    target: Delay | None
    fixed: Result
    moving: Result


class Course(Figures):
    """Where the headway's train runs, so that its stairs can be given posts."""

    posts: Posts = Posts()
    start_m: int = 0
    sign: int = 1

    def post(self, run_m: float) -> str:
        return self.posts.number(self.start_m + self.sign * run_m, padded=True)


class Findings(Figures):
    format: int = FORMAT
    name: str
    lines: tuple[str, ...]
    length_m: int
    seed: int
    dispatcher: str
    replications: int
    own_trains_per_day: int
    passenger_trains_per_day: float
    warm_up_s: int
    measured_s: int
    target_delay_s: float | None
    """`None` if none was given, and fixed block at the scenario's own volume is not steady or has no delay."""
    target: Delay | None
    """Fixed block at the scenario's own volume, if that sets the target."""
    results: tuple[Result, ...]
    places_trains_per_day: int | None
    sensitivity: tuple[Sensitivity, ...]
    runs: int
    train_hours: float
    violations: int
    saturated: int
    jammed: int
    errors: int
    troubles: tuple[str, ...]
    notes: tuple[str, ...]
    course: Course = Field(Course(), exclude=True)
    """Only for the wording."""

    @property
    def failed(self) -> bool:
        return bool(self.violations or self.jammed or self.errors)


def findings_of(study: Study) -> Findings:
    plan, traffic, line = study.plan, study.plan.traffic, study.plan.lines[0]
    runs = [run for each in study.runs.values() for run in each]
    states, targets_s, busy = (
        Counter(run.state for run in runs),
        study.targets_s(Case(REFERENCE)),
        _common_volume(study),
    )
    up = all(headway.direction == line.directions[0] for headway in study.headways.values())
    return Findings(
        name=line.name,
        lines=tuple(line.name for line in plan.lines),
        length_m=line.to_m - line.from_m,
        seed=traffic.seed,
        dispatcher=line.dispatching.dispatcher,
        replications=plan.replications,
        own_trains_per_day=traffic.own_volume,
        passenger_trains_per_day=round(traffic.passenger_volume, 1),
        warm_up_s=traffic.warm_up_s,
        measured_s=traffic.measured_s,
        target_delay_s=round(fmean(targets_s), 1) if targets_s else None,
        target=_target(study, Case(REFERENCE)),
        results=tuple(
            _result(study, case).model_copy(
                update={"headway": study.headways[case], "places": _places(study, case, busy)}
            )
            for case in plan.cases
        ),
        places_trains_per_day=busy,
        sensitivity=tuple(_sensitivity(study)),
        runs=len(runs),
        train_hours=round(sum(run.train_hours for run in runs), 1),
        violations=sum(run.violations for run in runs),
        saturated=states["saturated"],
        jammed=states["jammed"],
        errors=states["error"],
        troubles=tuple(_troubles(study)),
        notes=plan.notes,
        course=Course(posts=line.posts, start_m=line.from_m if up else line.to_m, sign=1 if up else -1),
    )


def _result(study: Study, case: Case) -> Result:
    curve, targets_s = study.curve(case), study.targets_s(case)
    to_close = None
    if curve and targets_s and not study.is_reference(case):
        to_close = replications_for(curve, targets_s, lambda capacity: not capacity.is_open)
    return Result(
        line=study.plan.lines[case.line].name,
        signalling=case.system,
        label=SYSTEMS[case.system].label,
        is_reference=study.is_reference(case),
        capacity=study.capacity(case),
        gain=_gain(study, case),
        delays=tuple(_delay(volume, study.runs[Point(case, volume)]) for volume in study.volumes(case)),
        replications_to_close=to_close,
    )


def _delay(volume: int, runs: Sequence[Run]) -> Delay:
    unsteady = Counter(str(run.state) for run in runs if run.state != "steady")
    delays_s, whole = [run.mean_delay_s or 0.0 for run in runs], "error" not in unsteady
    half_s = None if unsteady else half_width(delays_s)
    return Delay(
        trains_per_day=volume,
        mean_delay_s=round(fmean(delays_s), 1) if whole else None,
        half_width_s=None if half_s is None else round(half_s, 1),
        unsteady=dict(sorted(unsteady.items())),
        carried_per_day=round(fmean(run.carried_per_day or 0.0 for run in runs), 1) if whole else None,
        energy_kwh=None if unsteady else _used([(run.energy_kwh, run.excess_energy_kwh) for run in runs]),
        fuel_l=None if unsteady else _used([(run.fuel_l, run.excess_fuel_l) for run in runs]),
    )


def _used(pairs: Sequence[tuple[float | None, float | None]]) -> Used | None:
    known = [(used, excess) for used, excess in pairs if used is not None and excess is not None]
    if not known:
        return None
    used, excesses = zip(*known, strict=True)
    half = half_width(excesses)
    return Used(
        mean=round(fmean(used), 1),
        excess=round(fmean(excesses), 1),
        half_width=None if half is None else round(half, 1),
    )


def _target(study: Study, case: Case) -> Delay | None:
    own = study.plan.traffic.own_volume
    return _delay(own, study.runs[Point(case.reference, own)]) if study.plan.delay_s is None else None


def _gain(study: Study, case: Case) -> Gain | None:
    ours, theirs = study.capacity(case), study.capacity(case.reference)
    if case == case.reference or not (ours and ours.trains_per_day and theirs and (base := theirs.trains_per_day)):
        return None
    curve, targets_s = study.curve(case), study.targets_s(case) or []
    if (target_s := study.plan.delay_s) is not None:  # Most of the doubt in the two volumes is luck that they share.
        targets_s = delays_at(study.curve(case.reference), theirs, target_s)
    paired = at_equal_delay(curve, targets_s)

    def pct(volume: float | None) -> float | None:
        return None if volume is None else round(100 * (volume / base - 1), 1)

    return Gain(
        pct=pct(ours.trains_per_day) or 0.0,
        low_pct=pct(paired.low),
        high_pct=pct(paired.high),
        replications_to_show=replications_for(curve, targets_s, lambda capacity: capacity.excludes(base)),
    )


def _common_volume(study: Study) -> int | None:
    """Of those at which most systems were steady, the nearest to the scenario's own."""
    steady = Counter(volume for case in study.plan.cases for volume, delays_s in study.curve(case).items() if delays_s)
    return min(steady, key=lambda volume: (-steady[volume], abs(volume - study.plan.traffic.own_volume)), default=None)


def _places(study: Study, case: Case, volume: int | None) -> tuple[PlaceDelay, ...]:
    runs = study.runs[Point(case, volume)] if volume and study.curve(case).get(volume) else []
    return tuple(
        same[0].model_copy(update={"delay_s": round(fmean(place.delay_s for place in same), 1)})
        for same in zip(*(run.places for run in runs), strict=True)
    )


def _sensitivity(study: Study) -> list[Sensitivity]:
    def row(factor: str, value: float | str, variation: Variation | None) -> Sensitivity:
        fixed, moving = (Case(system, 0, variation) for system in (REFERENCE, "moving"))
        return Sensitivity(
            factor=factor,
            value=value,
            is_own=variation is None,
            target=_target(study, fixed),
            fixed=_result(study, fixed),
            moving=_result(study, moving),
        )

    rows = []
    for factor in FACTORS:
        if varied := [row(*variation, variation) for variation in study.plan.variations if variation.factor == factor]:
            own = row(factor, own_value(study.plan.lines[0], factor), None)
            rows += sorted([own, *varied], key=lambda row: 0 if isinstance(row.value, str) else row.value)
    return rows


def _troubles(study: Study) -> list[str]:
    """Saturation is a finding, and no trouble."""
    lines = []
    for (case, volume), runs in study.runs.items():
        names = [study.plan.lines[case.line].name] * (len(study.plan.lines) > 1) + [case.system]
        names += [f"{case.variation.factor}={case.variation.value}"] if case.variation else []
        for replication, run in enumerate(runs, 1):
            where = f"{', '.join(names)}, {volume} trains a day, replication {replication}"
            lines += [f"{where}: {text}" for text in run.troubles[run.state == "saturated" :]]
    return lines
