"""Runs each reference railroad whole under each signalling setting, and prints the tables of `docs/results.md`."""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import correlation, mean

from atcs.scenario.reader import load
from atcs.units import MILE_M
from benchmarks import markdown
from benchmarks.railroads import CP_RAIL, PLAIN_LINE, REAL, SIGNALLING, name_of, settled_headway_s
from tests.support.machine import ROOT
from tests.support.running import run


def one(where, signalling):
    """Returns its row, whether it was clean, and what else there is to say of it. Compiled objects can't be pickled."""
    ran = run(load(where, signalling=signalling))
    name, results = name_of(where), ran.results
    summary = results.summary()
    row = (
        *(name, signalling, f"{summary['arrived']} of {summary['trains']}", summary["violations"]),
        *(summary["enforcements"], len(ran.logged("warning")), f"{results.mean_delay_s / 60:.1f}", len(results.meets)),
    )
    more = {CP_RAIL: beside_the_paper, PLAIN_LINE: headway}.get(name)
    return row, ran.clean, more(results) if more and ran.clean else None


def headway(results):
    apart_s = settled_headway_s(results.outcome.journeys)
    return f"{PLAIN_LINE}, {results.scenario.rules.signalling}: {apart_s:.0f} s apart"


def beside_the_paper(results):
    journeys, scenario = results.outcome.journeys, results.scenario
    ends_m = {True: (scenario.from_m, scenario.to_m), False: (scenario.to_m, scenario.from_m)}
    miles = [abs((t.to_m or ends_m[t.up][1]) - (t.from_m or ends_m[t.up][0])) / MILE_M for t in scenario.trains]
    elapsed_min = {j.train: (j.arrived_s - j.scheduled_s) / 60 for j in journeys}
    with (ROOT / "scenarios" / CP_RAIL / "paper_results.csv").open() as file:
        paper = {row["id"]: row for row in csv.DictReader(file)}
    paper_min = {name: 60 * int(row["elapsed"][0]) + int(row["elapsed"][2:]) for name, row in paper.items()}
    alone_min = {j.train: j.unimpeded_s / 60 for j in journeys}
    alone_errors = [abs(alone_min[n] / (paper_min[n] - int(paper[n]["conflict_delay_min"])) - 1) for n in paper]
    delays_min = [alone_min[f"{n}/2"] - elapsed_min[f"{n}/2"] for n in paper]
    hours, minutes = divmod(round(mean(elapsed_min.values())), 60)
    delay_min, conflicts = results.mean_delay_s / 60, 2 * len(results.meets) / len(journeys)
    mph = sum(miles) / sum(elapsed_min.values()) * 60
    alike = correlation([-m for m in delays_min], [int(row["conflict_delay_min"]) for row in paper.values()])
    return (
        *(scenario.rules.signalling, f"{hours} h {minutes} min", f"{mph:.1f}", f"{delay_min:.0f}", f"{conflicts:.1f}"),
        *(f"{delay_min / conflicts:.2f}", f"{100 * mean(alone_errors):.1f} %", f"{alike:.2f}"),
    )


def main():
    names = ["one-meet", PLAIN_LINE, "single-track", *REAL]
    cases, failed, cp_rail = list(product(names, SIGNALLING)), [], []
    counted = ("Arrived", "Violations", "Penalties", "Warnings", "Mean delay (min)", "Meets and passes")
    markdown.heading("Scenario", "Signalling", *counted, words=2)
    with ProcessPoolExecutor() as pool:
        for (where, signalling), (row, clean, more) in zip(
            cases, pool.map(one, *zip(*cases, strict=True)), strict=True
        ):
            markdown.row(*row)
            if not clean:
                failed.append(f"{where} ({signalling})")
            elif where == CP_RAIL:
                cp_rail.append(more)
            elif more:
                print(more, file=sys.stderr)
    print()
    compared = ("Delay (min)", "Conflicts", "Min a conflict", "Error alone", "Correlation of delays")
    markdown.table(("CP Rail", "Elapsed", "mph", *compared), cp_rail)
    return f"failed: {', '.join(failed)}" if failed else None


if __name__ == "__main__":
    sys.exit(main())
