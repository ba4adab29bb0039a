"""A study's findings as people read them: the same words and tables on the terminal and on the page."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from atcs.studies.capacity.findings import Delay, Findings, Result, Sensitivity, Used
from atcs.studies.capacity.intervals import MOST_REPLICATIONS
from atcs.studies.capacity.variations import FACTORS

_NOT_RUN = "not run"


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def subtitle(found: Findings) -> str:
    replications = counted(found.replications, "replication")
    length = found.course.posts.length(found.length_m)
    return (
        f"{length}, {found.dispatcher} dispatcher, seed {found.seed}; {replications} of "
        f"{found.measured_s / 3600:.4g} h after {found.warm_up_s / 3600:.4g} h of warm-up; "
        f"{found.runs:,} runs, {found.train_hours:,.0f} train-hours"
    )


def headline(found: Findings) -> str:
    own = f"the scenario's own {found.own_trains_per_day} trains a day"
    if found.target_delay_s is None:
        state = " or ".join(found.target.unsteady if found.target else ()).replace("error", "in error")
        cause = f"is {state}" if state else "has no delay"
        return f"Fixed block {cause} at {own}, so there is no delay to equal. Give one with --delay-min."
    if found.target is None:
        return f"Trains a day at a mean delay of {_minutes(found.target_delay_s)} min."
    return f"Trains a day at equal delay: {delay(found.target)} min a train, which is fixed block's at {own}."


def cautions(found: Findings) -> list[str]:
    results = [*found.results, *(result for row in found.sensitivity for result in (row.fixed, row.moving))]
    kinds = {result.capacity.found for result in results if result.capacity}
    texts = {
        "Where the volumes that were run do not bracket the answer, only a bound is given. Add volumes beyond it": bool(
            kinds & {"above", "below"}
        ),
        "Where the next volume is not steady, only the two volumes are given. Add one between them": "between" in kinds,
        "At a volume that an answer rests on, a tenth fewer trains arrived than were offered, so the line may not have "
        "been steady. Give more --hours": any(map(_lags, results)),
        "One replication gives no interval": found.replications == 1,
    }
    return [f"{text}." for text in (*(text for text, due in texts.items() if due), *found.notes)]


def advice(found: Findings) -> list[str]:
    """How many replications might settle what these leave in doubt."""
    if found.replications == 1:
        return []
    results = [*found.results, *(result for row in found.sensitivity for result in (row.fixed, row.moving))]
    unproven = [r.gain.replications_to_show for r in results if r.gain and not r.gain.is_shown]
    unclosed = [r.replications_to_close for r in results if r.capacity and r.capacity.is_open]
    aims = (("settle", "unproven gain", unproven), ("close", "open interval", unclosed))
    said = [_advice(verb, noun, counts) for verb, noun, counts in aims if counts]
    basis = "These are estimates" if len(said) > 1 else "That is an estimate"
    return said + [f"{basis} from the spread measured so far. Runs already made are used again."] * any(
        (*unproven, *unclosed)
    )


def _advice(verb: str, noun: str, counts: Sequence[int | None]) -> str:
    """Findings that were read from a file have no estimates."""
    within = [count for count in counts if count and count <= MOST_REPLICATIONS]
    beyond = sum(1 for count in counts if count and count > MOST_REPLICATIONS)
    aim = f"To {verb} the {noun}{'s' * (len(counts) > 1)}"
    if not within:
        hopeless = f"even {MOST_REPLICATIONS:,} replications may not do"
        return f"{aim}, {hopeless if beyond else 'give more --replications or --hours'}."
    first = f" ({min(within)} may do for one of them)" * (min(within) < max(within))
    rest = f" For {beyond} of them, even {MOST_REPLICATIONS:,} may not do." * bool(beyond)
    return f"{aim}, try --replications {max(within)}{first}.{rest}"


def _lags(result: Result) -> bool:
    """A queue that grows slowly, or out on the line, does not make any one run saturated."""
    used = (result.capacity.under, result.capacity.over) if result.capacity else ()
    return any(
        (point.carried_per_day or 0.0) < 0.9 * point.trains_per_day
        for point in result.delays
        if point.trains_per_day in used and not point.unsteady
    )


def name(found: Findings, result: Result) -> str:
    return result.label if len(found.lines) == 1 else f"{result.label}: {result.line}"


def capacity_table(found: Findings) -> Table:
    rows = [(name(found, r), trains(r), interval(found, r), gain(r)) for r in found.results]
    return Table(("System", "Trains a day", "95 % interval", "Gain"), rows)


def delay_table(found: Findings) -> Table:
    volumes = sorted({point.trains_per_day for result in found.results for point in result.delays})
    rows = []
    for result in found.results:
        cells = {point.trains_per_day: delay(point) for point in result.delays}
        rows.append((name(found, result), *(cells.get(volume, _NOT_RUN) for volume in volumes)))
    return Table(("Delay (min) at trains a day", *map(str, volumes)), rows)


def not_run(found: Findings) -> list[str]:
    """Why the table of delays has gaps, if it has."""
    is_due = any(_NOT_RUN in row[1:] for row in delay_table(found).rows)
    return ["Not run: a further volume is run only for a system whose answer needs it."] * is_due


def energy_table(found: Findings) -> Table:
    return _use_table(found, "kWh", lambda point: point.energy_kwh)


def fuel_table(found: Findings) -> Table:
    return _use_table(found, "Litres", lambda point: point.fuel_l)


def _use_table(found: Findings, unit: str, used: Callable[[Delay], Used | None]) -> Table:
    cells = [
        {at.trains_per_day: f"{use.mean:,.0f} ({round(use.excess):+,})" for at in result.delays if (use := used(at))}
        for result in found.results
    ]
    volumes = sorted({volume for each in cells for volume in each})
    rows = [
        (name(found, result), *(each.get(volume) or _why_blank(result, volume) for volume in volumes))
        for result, each in zip(found.results, cells, strict=True)
        if each
    ]
    return Table((f"{unit} a train (excess)", *map(str, volumes)), rows)


def _why_blank(result: Result, volume: int) -> str:
    point = next((point for point in result.delays if point.trains_per_day == volume), None)
    return _NOT_RUN if point is None else "not steady" if point.unsteady else "none"


def headway_table(found: Findings) -> Table:
    rows = []
    for result in found.results:
        if (headway := result.headway) and (theory_s := headway.theory_s):
            simulated_s = headway.simulated_s
            tried = (str(simulated_s), _percent(100 * (simulated_s / theory_s - 1), 1)) if simulated_s else ("none", "")
            rows.append((name(found, result), f"{theory_s:.1f}", *tried, f"{headway.sustained_s:.1f}"))
    return Table(("Least headway (s)", "Theory", "Simulated", "Difference", "Sustained, by theory"), rows)


def blocking_table(found: Findings) -> Table:
    course = found.course
    rows = [
        (
            name(found, result),
            course.post(stair.from_m),
            *(f"{part_s:.0f}" for part_s in stair[3:]),
        )
        for result in found.results
        if result.headway and (stair := result.headway.critical)
    ]
    parts = ("Setup", "Approach", "Running", "Clearing", "Release")
    return Table(("Longest blocking time (s)", f"At {course.posts.word}", *parts), rows)


def sensitivity_table(found: Findings) -> Table:
    def cells(row: Sensitivity) -> tuple[str, ...]:
        fixed = delay(row.target) if row.target else trains(row.fixed)
        return setting(row), fixed, trains(row.moving), interval(found, row.moving), gain(row.moving)

    fixed = "Fixed: delay (min)" if found.target else "Fixed: trains a day"
    header = ("Setting", fixed, "Moving: trains a day", "95 % interval", "Gain")
    return Table(header, [cells(row) for row in found.sensitivity])


def setting(row: Sensitivity) -> str:
    factor, value = FACTORS[row.factor], row.value if isinstance(row.value, str) else f"{row.value:g}"
    return f"{factor.label}: {factor.wording.format(value)}{' (as given)' * row.is_own}"


def trains(result: Result) -> str:
    if (capacity := result.capacity) is None:
        return "none"
    if capacity.trains_per_day is not None:
        return _volume(capacity.trains_per_day)
    bounds = {"above": "more than {0}", "below": "fewer than {1}", "between": "between {0} and {1}"}
    return bounds[capacity.found].format(capacity.under, capacity.over)


def interval(found: Findings, result: Result) -> str:
    if result.is_reference and result.capacity:
        return "by definition"
    if result.capacity is None or found.replications == 1:
        return ""
    low, high = (None if end is None else _volume(end) for end in (result.capacity.low, result.capacity.high))
    return _span(low, high) or "wider than the volumes run"


def gain(result: Result) -> str:
    if result.gain is None:
        return ""
    low, high = (
        None if end is None else f"{round(end):+d}".replace("+0", "0")
        for end in (result.gain.low_pct, result.gain.high_pct)
    )
    span = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}" if high else ""
    remarks = ["unproven"] * (not result.gain.is_shown) + [f"{span} %"] * bool(span)
    return f"{_percent(result.gain.pct, 0)} ({'; '.join(remarks)})"


def delay(point: Delay) -> str:
    states = ", ".join(f"{count} {state}" for state, count in point.unsteady.items())
    if point.mean_delay_s is None:
        return states
    if states:
        return f"over {_minutes(point.mean_delay_s)} ({states})"
    return _minutes(point.mean_delay_s) + ("" if point.half_width_s is None else f" ± {_minutes(point.half_width_s)}")


def _span(low: str | None, high: str | None) -> str:
    return f"{low} to {high}" if low and high else f"{low} or more" if low else f"{high} or less" if high else ""


def _volume(volume: float) -> str:
    return f"{volume:.0f}" if volume >= 100 else f"{volume:g}"


def _minutes(duration_s: float) -> str:
    digits = 2 if abs(duration_s) < 60 else 1
    return f"{round(duration_s / 60, digits) + 0.0:.{digits}f}"


def _percent(pct: float, digits: int) -> str:
    return f"{round(pct, digits) + 0.0:+.{digits}f} %"
