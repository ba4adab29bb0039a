"""`report.html`: one file that opens offline."""

from collections.abc import Iterator
from html import escape

from atcs.reports import exhibits
from atcs.reports.chart import chart_data
from atcs.reports.frame import POST_SCRIPTS, pieces
from atcs.reports.incidents import gangs, incidents
from atcs.reports.markup import tiles
from atcs.reports.notes import Notes
from atcs.reports.tables import Results
from atcs.reports.wording import figures, setting, troubles
from atcs.scenario.rewording import Rewording


def render(results: Results) -> Iterator[bytes]:
    """In UTF-8, piece by piece."""
    scenario, notes = results.scenario, results.notes or Notes()
    problems = "".join(f"<li>{escape(line)}</li>" for line in troubles(results))
    reworded, length = Rewording(scenario), scenario.posts.length(scenario.to_m - scenario.from_m, padded=True)
    rows = [
        each._replace(why=reworded(each.why), alternatives=[(reworded(way), score) for way, score in each.alternatives])
        for each in notes.decisions
    ]
    decisions = {"rows": rows, "decisions": notes.logged["decision"], "replans": notes.logged["replan"]}
    return pieces(
        "report",
        scenario.name,
        f"{setting(scenario).capitalize()}, {length}, seed {scenario.seed}",
        chart_data(results) | {"log": decisions},
        ("exhibits.css", *POST_SCRIPTS, "report.js", "decisions.js"),
        figures=tiles(figures(results)),
        troubles=problems and f'<ul class="troubles">{problems}</ul>',
        observed=exhibits.against_sheet(results.observed),
        incidents=incidents(results),
        performance="".join(
            each(results) for each in (exhibits.places, exhibits.classes, exhibits.energy, exhibits.trains)
        ),
        gangs=gangs(results),
        free_time=exhibits.free_time(results),
    )
