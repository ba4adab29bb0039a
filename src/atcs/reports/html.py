"""`report.html`: one file that opens offline."""

import json
from html import escape
from importlib.resources import files
from string import Template

from atcs.reports import exhibits
from atcs.reports.chart import chart_data
from atcs.reports.incidents import gangs, incidents
from atcs.reports.markup import table, tiles
from atcs.reports.notes import Notes
from atcs.reports.tables import Results
from atcs.reports.wording import figures, setting, troubles

__all__ = ["render", "table", "tiles"]


def render(results: Results) -> str:
    scenario, page, notes = results.scenario, files("atcs.reports") / "page", results.notes or Notes()
    problems = "".join(f"<li>{escape(line)}</li>" for line in troubles(results))
    decisions = {"rows": notes.decisions, "decisions": notes.logged["decision"], "replans": notes.logged["replan"]}
    return Template((page / "report.html").read_text("utf-8")).substitute(
        title=escape(scenario.name),
        subtitle=f"{setting(scenario).capitalize()}, "
        f"{(scenario.to_m - scenario.from_m) / 1000:.1f} km, seed {scenario.seed}",
        figures=tiles(figures(results)),
        troubles=problems and f'<ul class="troubles">{problems}</ul>',
        observed=exhibits.against_sheet(results.observed),
        incidents=incidents(results),
        performance=exhibits.places(results) + exhibits.classes(results) + exhibits.trains(results),
        gangs=gangs(results),
        free_time=exhibits.free_time(results),
        data=json.dumps(chart_data(results) | {"log": decisions}, separators=(",", ":")).replace("<", "\\u003c"),
        style="".join((page / name).read_text("utf-8") for name in ("report.css", "exhibits.css")),
        script="".join((page / name).read_text("utf-8") for name in ("report.js", "decisions.js")),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )
