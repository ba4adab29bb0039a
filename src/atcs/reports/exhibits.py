"""The report's tables of performance: by place, class and train, each block's free time, and against a train sheet."""

from itertools import pairwise

from atcs.reports.free_time import BINS_MIN, FreeTime
from atcs.reports.markup import Markup, bar, columns, section, sheet, tiles
from atcs.reports.observed import Errors, Observed
from atcs.reports.performance import Averages, Performance, Totals, averages, by_class, excess, totals
from atcs.reports.places import PlaceDelay
from atcs.reports.tables import Results
from atcs.reports.times import clock_time, hours, minutes
from atcs.reports.wording import error_figures, post_cell
from atcs.tables.posts import Posts
from atcs.units import KMH_PER_M_S

MOST_UNMATCHED = 500
_BARS = [
    f"< {BINS_MIN[1] / 60:g} h",
    *(f"{low / 60:g}\N{EN DASH}{high / 60:g} h" for low, high in pairwise(BINS_MIN[1:])),
    f"≥ {BINS_MIN[-1] / 60:g} h",
]
_CONFLICTS = "Meets\N{NO-BREAK SPACE}and passes"
_PER_CONFLICT = "Delay\N{NO-BREAK SPACE}per conflict (min)"

Row = dict[str, object]


def places(results: Results) -> str:
    if not results.trains:
        return ""
    rows, total, posts = results.places, PlaceDelay(results.places[0].place), results.scenario.posts
    for key in vars(total).keys() - {"place"}:
        setattr(total, key, sum(getattr(row, key) for row in rows))
    most_s = max(*(row.conflict_delay_s for row in rows), 1)
    body = [
        {"Place": row.place.name, "Kind": row.place.kind}
        | {posts.word: post_cell(posts, (row.place.from_m + row.place.to_m) / 2)}
        | _delays(row)
        | {"": bar(row.conflict_delay_s / most_s)}
        for row in rows
    ]
    hint = "Minutes, over all trains. A siding also answers for the time lost in slowing for it and in regaining speed."
    return section("Where the delay arises", sheet("places", body, {"Place": "Total"} | _delays(total)), hint)


def _delays(row: PlaceDelay) -> Row:
    return {
        _CONFLICTS: row.conflicts or "",
        "Work stops (min)": minutes(row.stop_s or None),
        "Late starts (min)": minutes(row.late_s or None),
        "Waits for relief (min)": minutes(row.relief_s or None),
        "Made up (min)": minutes(row.made_up_s or None),
        _PER_CONFLICT: minutes(row.delay_per_conflict_s),
        "Conflict delay (min)": minutes(row.conflict_delay_s),
    }


def classes(results: Results) -> str:
    def row(name: str, means: Averages) -> Row:
        counts: Row = {"Class": name, "Trains": means.trains, "Arrived": means.arrived}
        more: Row = {_PER_CONFLICT: minutes(means.delay_per_conflict_s)}
        return counts | _means(means) | more | {"Crew reliefs": means.crew_reliefs or ""}

    rows = [row(name or "no class", averages(of)) for name, of in by_class(results.trains).items()]
    footer = row("All", averages(results.trains)) if len(rows) > 1 else None
    return section(
        "By class", sheet("classes", rows, footer), "Means over the trains that arrived, in h:mm or minutes."
    )


def _means(means: Averages) -> Row:
    return {
        "Standard": hours(means.mean_standard_s),
        "Elapsed": hours(means.mean_elapsed_s),
        "Time saved (min)": minutes(means.mean_saved_s, signed=True),
        "Work stops (min)": minutes(means.mean_stop_s),
        "Conflict delay (min)": minutes(means.mean_conflict_delay_s),
        _CONFLICTS: "" if means.mean_conflicts is None else f"{means.mean_conflicts:.1f}",
        "km/h": _kmh(means.mean_speed_m_s),
    }


def energy(results: Results) -> str:
    def row(name: str, trains: list[Performance]) -> Row:
        return {"Class": name, "Arrived": averages(trains).arrived} | _use(totals(trains), alone=True)

    if totals(results.trains).energy_kwh is None:
        return ""
    rows = [row(name or "no class", of) for name, of in by_class(results.trains).items()]
    hint = (
        "Totals over the trains that arrived: drawn from the engines or the line, less what was regenerated. The "
        "excess over running alone on a clear main is what their waits cost. Running slower may make it negative."
    )
    footer = row("All", results.trains) if len(rows) > 1 else None
    return section("Energy and fuel", sheet("energy", rows, footer), hint)


def _use(row: Performance | Totals, *, alone: bool) -> Row:
    def whole(value: float | None, sign: str = "") -> str:
        return "" if value is None else f"{round(value):{sign if round(value) else ''},}"

    excess_kwh, excess_l = excess(row)
    return {
        "Energy (kWh)": whole(row.energy_kwh),
        "Alone (kWh)": whole(row.unimpeded_energy_kwh if alone else None),
        "Excess (kWh)": whole(excess_kwh, "+"),
        "Fuel (l)": whole(row.fuel_l),
        "Alone (l)": whole(row.unimpeded_fuel_l if alone else None),
        "Excess (l)": whole(excess_l, "+"),
    }


def trains(results: Results) -> str:
    means = averages(results.trains)
    other_delay = any(train.delay_s != train.conflict_delay_s for train in results.trains)
    rows = [_train(train, other_delay) for train in results.trains]
    footer = {"Train": "Mean", "Whole delay (min)": minutes(means.mean_delay_s)} | _means(means)
    hint = "In h:mm or minutes. Elapsed time runs from being ready to leave. Click a train to see it on the chart."
    return section("By train", sheet("trains", rows, footer), hint)


def _train(train: Performance, other_delay: bool) -> Row:
    return {
        "Train": train.train,
        "Direction": train.direction,
        "Class": train.train_class,
        "Priority": train.priority,
        "Due out": clock_time(train.scheduled_s),
        "Departed": clock_time(train.departed_s),
        "Arrived": clock_time(train.arrived_s) or "never",
        "Unimpeded": hours(train.unimpeded_s),
        "Standard": hours(train.standard_s),
        "Elapsed": hours(train.elapsed_s),
        "Time saved (min)": minutes(train.saved_s, signed=True),
        "Work stops (min)": minutes(train.stop_s),
        "Late start (min)": minutes(train.late_s or None),
        "Crew reliefs": train.crew_reliefs or "",
        "Wait for relief (min)": minutes(train.relief_s or None),
        "Made up (min)": minutes(train.made_up_s or None),
        "Conflict delay (min)": minutes(train.conflict_delay_s),
        "Whole delay (min)": minutes(train.delay_s) if other_delay else "",
        _CONFLICTS: train.conflicts,
        "km/h": _kmh(train.mean_speed_m_s),
    } | _use(train, alone=False)


def _kmh(speed_m_s: float | None) -> str:
    return "" if speed_m_s is None else f"{speed_m_s * KMH_PER_M_S:.1f}"


def free_time(results: Results) -> str:
    from_s, to_s = results.start_s, results.outcome.end_s
    rows = [_block(free, to_s - from_s, results.scenario.posts) for free in results.free_times if to_s > from_s]
    hint = (
        f"From {clock_time(from_s)} to {clock_time(to_s)}, in h:mm. The histogram shows how a block's free time is "
        "shared among intervals of each length. The columns after it give their number and their total."
    )
    return section("Free time of each block", sheet("blocks", rows), hint)


def _block(free: FreeTime, period_s: int, posts: Posts) -> Row:
    block, (counts, totals_s, longest_s) = free.block, free.histogram
    row: Row = {
        "Block": block.block,
        "Track": block.track + ", switch" * bool(block.switches),
        posts.word: posts.span(block.from_m, block.to_m, 2, padded=True),
        "Free": hours(sum(totals_s)),
        "Share": f"{sum(totals_s) / period_s:.0%}",
        "Intervals": sum(counts),
        "Longest": hours(longest_s),
        "Histogram": columns(total_s / max(sum(totals_s), 1) for total_s in totals_s),
    }
    for heading, count, total_s in zip(_BARS, counts, totals_s, strict=True):
        row[heading] = Markup(f"{count} <small>{hours(total_s)}</small>" if count else "\N{EN DASH}")
    return row


def against_sheet(observed: Observed | None) -> str:
    if observed is None:
        return ""
    rows = [{"Train": name} | _errors(errors) for name, errors in observed.by_train.items()]
    unmatched: list[Row] = [
        {"Line": match.line, "Train": match.train, "Not compared, because": match.unmatched}
        for match in observed.unmatched[:MOST_UNMATCHED]
    ]
    more = len(observed.unmatched) - len(unmatched)
    footer: Row | None = {"Not compared, because": f"and {more:,} more in observed_times.csv"} if more else None
    body = (
        f'<dl class="figures">{tiles(error_figures(observed))}</dl><div class="pair">'
        f"{sheet('errors', rows, {'Train': 'All'} | _errors(observed.overall))}"
        f"{sheet('unmatched', unmatched, footer)}</div>"
    )
    hint = (
        f"Simulated time less the time in {observed.path.name}, in minutes. Above zero, the simulated train is later."
    )
    return section("Against the train sheet", body, hint)


def _errors(errors: Errors) -> Row:
    return {
        "Times compared": errors.matched,
        "Not compared": errors.unmatched or "",
        "Bias (min)": minutes(errors.bias_s, signed=True),
        "Mean absolute (min)": minutes(errors.mean_absolute_s),
        "Worst (min)": minutes(errors.worst_s, signed=True),
    }
