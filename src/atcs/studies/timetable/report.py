"""What `atcs timetable` shows and writes beside the scenario."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mean

from atcs.outputs.tables import Cell
from atcs.reports.calculation import Calculation, Sheet
from atcs.reports.times import clock_time, minutes
from atcs.reports.wording import post_name, setting
from atcs.studies.timetable.chart import chart_of
from atcs.studies.timetable.folder import CONTENTS, scenario_files
from atcs.studies.timetable.making import Timetable
from atcs.studies.timetable.punctuality import WITHIN_S, Punctuality
from atcs.studies.timetable.table import Timing
from atcs.tables.problems import either
from atcs.world.unimpeded import Unimpeded

Table = Mapping[str, Sequence[Timing]]

_TIMINGS = ("train", "place", "at_m", "track", "action", "arrive", "depart", "wished", "meets", "passes", "passed_by")
_TRAINS = ("train", "direction", "wished", "depart", "arrive", "shift_s", "added_s", "waits", "meets")


def report(
    timetable: Timetable, table: Table, ran: Punctuality | None = None, sources: Sequence[Path] = ()
) -> Calculation:
    """Its figures, tables and chart, ready to `write`. `sources` are the files that those may not replace."""
    wishes, closest = timetable.wishes, timetable.closest
    scenario, trains = wishes.scenario, _trains(timetable, table, ran)
    shifts_s, added_s = ([int(row[_TRAINS.index(key)] or 0) for row in trains.rows] for key in ("shift_s", "added_s"))
    meets = sum(len(row.meets) + len(row.passes) + len(row.passed_by) for rows in table.values() for row in rows) // 2
    summary = {
        **{"name": scenario.name, "signalling": scenario.rules.signalling},
        **{"dispatcher": scenario.dispatching.dispatcher, "trains": len(table), "days": wishes.days},
        **{"margin_pct": timetable.margin_pct, "buffer_s": timetable.buffer_s, "meets": meets},
        **{"moved": sum(map(bool, shifts_s)), "most_shift_s": max(shifts_s), "mean_added_s": round(mean(added_s), 1)},
        "closest": closest and closest._asdict(),
        "run": ran and ran.summary(),
    }
    figures = [
        ("Trains", f"{len(table)}{' a day' * wishes.daily}"),
        ("Leave as wished", str(shifts_s.count(0))),
        *[("Moved by up to", f"{minutes(max(shifts_s))} min")] * any(shifts_s),
        ("Meets and passes", str(meets)),
        ("Mean time added", f"{minutes(mean(added_s))} min"),
        *([("Least gap", f"{closest.gap_s} s")] if closest else []),
        *(_punctuality(ran) if ran else []),
    ]
    return Calculation(
        name="timetable",
        title=scenario.name,
        subtitle=f"timetable for {setting(scenario)}",
        summary=summary,
        figures=figures,
        sheets=[*(_direction(timetable, table, up) for up in (True, False)), trains, _timings(timetable, table, ran)],
        charts=[chart_of(timetable, table)],
        troubles=[*_hindered(timetable), *(ran.troubles if ran else ())],
        notes=list(_notes(timetable)),
        sources=sources,
        texts=scenario_files(timetable.document),
        known_by=CONTENTS.files,
    )


def _punctuality(ran: Punctuality) -> Iterator[tuple[str, str]]:
    within = f"within {WITHIN_S // 60} min"
    for name, share in (("Arrived", ran.on_time_share), ("Always", ran.on_time_throughout_share)):
        yield f"{name} {within}", f"{round(share * ran.trains)} of {ran.trains}"
    if errors_s := [error.error_s for error in ran.errors]:
        yield "Most early, late", f"{minutes(-min(0, *errors_s))}, {minutes(max(0, *errors_s))} min"


def _worst_s(ran: Punctuality | None) -> dict[tuple[str, int | None], int]:
    """The error furthest from 0 on any day, for each train at each row, and at any."""
    errors = sorted(ran.errors if ran else [], key=lambda error: abs(error.error_s))
    return {(error.train, row): error.error_s for error in errors for row in (error.row, None)}


def _trains(timetable: Timetable, table: Table, ran: Punctuality | None) -> Sheet:
    railroad, worst_s = timetable.wishes.railroad, _worst_s(ran)
    services, alone = {service.train: service for service in railroad.services}, Unimpeded(railroad.layout)
    rows: list[list[Cell]] = []
    for name, (start, *on_the_way, end) in table.items():
        service, depart_s, arrive_s = services[name], start.depart_s or 0, end.arrive_s or 0
        alone_s = alone.running_time_s(service)
        times = (clock_time(at_s) for at_s in (service.depart_s, depart_s, arrive_s))
        added_s = None if alone_s is None else arrive_s - service.depart_s - alone_s
        counts = sum(row.action == "wait" for row in on_the_way), sum(len(row.meets) for row in table[name])
        direction = railroad.scenario.directions[not service.up]
        rows.append([name, direction, *times, depart_s - service.depart_s, added_s, *counts, worst_s.get((name, None))])
    hint = "A train leaves shift_s later than wished, and arrives added_s later than it would alone."
    return Sheet("timetable_trains.csv", (*_TRAINS, "worst_error_s"), rows, "Trains", hint)


def _timings(timetable: Timetable, table: Table, ran: Punctuality | None) -> Sheet:
    wished_s = {train.id: train.depart_s for train in timetable.wishes.railroad.scenario.trains}
    worst_s = _worst_s(ran)
    rows: list[list[Cell]] = [
        [
            *(*row[:5], clock_time(row.arrive_s), clock_time(row.depart_s), "" if i else clock_time(wished_s[name])),
            *("; ".join(names) for names in (row.meets, row.passes, row.passed_by)),
            *(row.arrive_s, row.depart_s, worst_s.get((name, i))),
        ]
        for name, timings in table.items()
        for i, row in enumerate(timings)
    ]
    header = (*_TIMINGS, "arrive_s", "depart_s", "worst_error_s")
    return Sheet("timetable.csv", header, rows).with_posts(timetable.wishes.scenario.posts)


def _direction(timetable: Timetable, table: Table, up: bool) -> Sheet:
    """A column for each train, as in a working timetable."""
    scenario = timetable.wishes.railroad.scenario
    posts, ups = scenario.posts, {train.id: train.up for train in scenario.trains}
    names = [name for name in table if ups[name] == up]
    cells, posts_m = defaultdict[tuple[str, str], list[str]](list), defaultdict[str, list[int]](list)
    for row in (row for name in names for row in table[name]):
        cells[row.place, row.train].append(_cell(row))
        posts_m[row.place].append(row.at_m)
    last_m = {place: (max if up else min)(each) for place, each in posts_m.items()}
    rows: list[list[Cell]] = [
        [place, posts.number(last_m[place], padded=True), *("; ".join(cells[place, name]) for name in names)]
        for place in sorted(last_m, key=last_m.__getitem__, reverse=not up)
    ]
    hint = "Two times are a stop. S: off the main. m: meets. p: passes. b: is passed by."
    hint = f"Posts are in {'miles' if posts.unit == 'mile' else 'km'}. {hint}"
    header = ("place", "post", *(f"{name} " if name in ("place", "post") else name for name in names))
    return Sheet(
        f"timetable_{'up' if up else 'down'}.csv", header, rows, scenario.directions[not up].capitalize(), hint
    )


def _cell(row: Timing) -> str:
    times_s = (at_s for at_s in (row.arrive_s, row.depart_s) if at_s is not None)
    times = "-".join(clock_time(at_s)[:-3] for at_s in (times_s if row.action != "pass" else [row.depart_s]))
    others = zip("mpb", (row.meets, row.passes, row.passed_by), strict=True)
    marks = [f"{mark} {', '.join(names)}" for mark, names in others if names]
    return " ".join([times, *["S"] * (row.track != "main"), *[f"({'; '.join(marks)})"] * bool(marks)])


def _hindered(timetable: Timetable) -> Iterator[str]:
    posts = timetable.wishes.scenario.posts
    for at_s, name, at_m, lost_s in timetable.hindered:
        if lost_s > WITHIN_S:
            yield (
                f"{name} cannot keep its times: among the others it is held back by {minutes(lost_s)} min, "
                f"from {post_name(posts, at_m)} at {clock_time(at_s)}. A larger --buffer-s may help."
            )


def _notes(timetable: Timetable) -> Iterator[str]:
    scenario = timetable.wishes.scenario
    unforeseen = {
        "random lateness and dwell": scenario.chance.late_s or scenario.chance.dwell_spread,
        "faults": scenario.faults or scenario.message_faults,
        "commands": scenario.commands,
        "traffic at bridges and diamonds": any(device.per_hour for device in scenario.devices),
    }
    if kept := [name for name, found in unforeseen.items() if found]:
        yield f"The timetable does not allow for {either(kept)}. Its scenario keeps them, so trains may run late."
    if timetable.wishes.daily and (scenario.gangs or scenario.slow_orders):
        yield "Gangs and slow orders happen once, but a daily timetable allows for them every day."
    for course in timetable.courses:
        if course.journey.relief_s:
            yield f"The crew of {course.name} runs out of hours on the way. Its times include the wait for a relief."
