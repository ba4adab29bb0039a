"""The report's tables of gangs, faults, alarms and penalty brakes."""

from collections.abc import Sequence

from atcs.reports.markup import section, table
from atcs.reports.tables import Results
from atcs.reports.times import clock_time
from atcs.reports.wording import fault_name, post_cell


def incidents(results: Results) -> str:
    return _faults(results) + _alarms(results) + _enforcements(results)


def gangs(results: Results) -> str:
    posts = results.scenario.posts
    rows = [
        (g.id, g.track, posts.span(g.from_m, g.to_m, 3), *map(clock_time, (g.start_s, w.from_s, w.to_s)))
        for g, w in zip(results.scenario.gangs, results.outcome.work, strict=True)
    ]
    return _listed("gangs", "Gangs", ("Gang", "Track", posts.word, "Asked", "Granted", "Clear"), rows)


def _faults(results: Results) -> str:
    posts = results.scenario.posts
    records = sorted(results.outcome.faults, key=lambda record: (record.started_s is None, record.started_s))
    rows = [
        (
            clock_time(record.started_s) or "never",
            clock_time(record.mended_s),
            post_cell(posts, record.post_m),
            fault_name(record) + ", injected" * record.injected,
            ", ".join(j.train for j in results.outcome.journeys if j.train in record.touched),
        )
        for record in records
    ]
    return _listed(
        "faults", "Faults", ("Began", "Mended", posts.word, "Fault", "Trains that it touched"), rows, "prose"
    )


def _alarms(results: Results) -> str:
    posts = results.scenario.posts
    rows = [(clock_time(alarm.t_s), post_cell(posts, alarm.post_m), alarm.text) for alarm in results.outcome.alarms]
    return _listed("alarms", "Alarms", ("Time", posts.word, "The dispatcher was told"), rows, "prose")


def _enforcements(results: Results) -> str:
    posts = results.scenario.posts
    brakes = sorted((t_s, at_m, j.train) for j in results.outcome.journeys for t_s, at_m in j.enforcements)
    rows = [(clock_time(t_s), post_cell(posts, at_m), train) for t_s, at_m, train in brakes]
    return _listed("enforcements", "Penalty brakes", ("Time", posts.word, "Train"), rows, "prose")


def _listed(name: str, title: str, header: Sequence[str], rows: Sequence[Sequence[object]], style: str = "") -> str:
    return section(title, table(name, header, rows), style=style) if rows else ""
