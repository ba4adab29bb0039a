"""Runs the studies of `docs/capacity.md`, prints its tables and draws its charts.

Give the names of studies, or `flood`, to run only those. With `--draw`, what is already in `out/capacity` is used.
Any other option is passed to `atcs capacity`.
"""

import shutil
import subprocess
import sys
from urllib.parse import unquote

from playwright.sync_api import sync_playwright

from atcs.scenario.reader import load
from atcs.studies.capacity import wording
from atcs.studies.capacity.findings import Findings
from atcs.studies.capacity.headway import stairway_of
from atcs.studies.capacity.page import render
from benchmarks import markdown
from benchmarks.railroads import PLAIN_LINE, SIGNALLING, settled_headway_s
from tests.support.machine import ATCS, ROOT
from tests.support.running import run

STUDIES = {
    "plain": "short-plain-line --baselines --replications 8 --hours 4 --warm-up-hours 0.5",
    "single": "short-single-track --baselines --trains-per-day 30,38,50 --vary dispatcher=first-come",
    "double": "double-track --baselines --replications 8 --hours 6 --warm-up-hours 1",
}
CHARTS = {"plain": ("delay", "stairway"), "single": ("delay", "places"), "double": ("delay",)}
TOLERANCE = 0.1


def study(name, options, *, draw_only):
    """Returns whether every run was safe and none jammed."""
    out = ROOT / "out/capacity" / name
    if not draw_only:
        command = [*ATCS, "capacity", *STUDIES[name].split(), *options, "--out", out]
        if (status := subprocess.run(command, stdout=subprocess.DEVNULL).returncode) > 1:
            sys.exit(status)
    found = Findings.model_validate_json((out / "capacity.json").read_text("utf-8"))
    print(f"atcs capacity {STUDIES[name]}", wording.subtitle(found), wording.headline(found), "", sep="\n")
    for table_of in (wording.capacity_table, wording.delay_table, wording.headway_table, wording.sensitivity_table):
        if (table := table_of(found)).rows:
            markdown.table(table.header, table.rows)
    print(*wording.advice(found), *wording.cautions(found), "", sep="\n")
    draw(name, found)
    return not found.failed


def draw(name, found):
    """The page's own charts."""
    (ROOT / "docs/charts").mkdir(exist_ok=True)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = chromium.new_page(viewport={"width": 1000, "height": 800})
        page.set_content(render(found))
        for chart in CHARTS[name]:
            url = page.evaluate(
                "id => Plotly.toImage(id, {format: 'svg', width: null, height: null})", f"{chart}-chart"
            )
            (ROOT / f"docs/charts/capacity-{name}-{chart}.svg").write_text(unquote(url.partition(",")[2]), "utf-8")


def flood():
    """`plain-line` whole, as `atcs run` runs it. Returns whether each headway is near enough to theory."""
    rows, near = [], True
    for signalling in SIGNALLING:
        line = load(PLAIN_LINE, signalling=signalling)
        ran, theory = run(line), stairway_of(line, line.trains[0])
        apart_s = settled_headway_s(ran.results.outcome.journeys)
        theories_s = theory.headway_s, theory.sustained_headway_s
        near &= ran.clean and all(abs(apart_s / theory_s - 1) <= TOLERANCE for theory_s in theories_s)
        beside = (f"{theory_s:.0f} ({100 * (apart_s / theory_s - 1):+.1f} %)" for theory_s in theories_s)
        rows.append((signalling, f"{apart_s:.0f}", f"{3600 / apart_s:.1f}", *beside))
    markdown.table(("Signalling", "Simulated (s)", "Trains an hour", "Least", "Sustained"), rows)
    return near


def main():
    names = [word for word in sys.argv[1:] if word in (*STUDIES, "flood")]
    options, draw_only = [word for word in sys.argv[1:] if word not in (*names, "--draw")], "--draw" in sys.argv
    failed = [
        name
        for name in names or [*STUDIES, *["flood"] * (not draw_only)]
        if not (flood() if name == "flood" else study(name, options, draw_only=draw_only))
    ]
    return f"failed: {', '.join(failed)}" if failed else None


if __name__ == "__main__":
    sys.exit(main())
