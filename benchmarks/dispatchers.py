"""Runs the two real railroads under each dispatcher, and prints the table of `docs/dispatching.md`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

from atcs.reports.tables import Results
from atcs.scenario.reader import load
from benchmarks.markdown import heading, row
from benchmarks.railroads import REAL, SIGNALLING, name_of
from tests.support.running import run

ALL_EQUAL = "priority, all trains equal"
DISPATCHERS = ("first-come", ALL_EQUAL, "priority", "lookahead", "optimal")
LEAST_GAIN = 0.15


def one(where, dispatcher, signalling, seed):
    scenario = load(where, signalling=signalling, seed=seed, dispatcher=dispatcher.split(",")[0])
    equals = replace(scenario, trains=tuple(replace(train, priority=3) for train in scenario.trains))
    ran = run(equals if dispatcher == ALL_EQUAL else scenario)
    return Results(scenario, ran.results.outcome).weighted_delay_s / 60, ran.results.mean_delay_s / 60, ran.clean


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--signalling", choices=SIGNALLING, default="moving")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    cases, weighted, failed = list(product(REAL, DISPATCHERS)), {}, []
    measure = partial(one, signalling=options.signalling, seed=options.seed)
    heading("Railroad", "Dispatcher", "Weighted delay (min)", "Against `first-come`", "Mean delay (min)", words=2)
    with ProcessPoolExecutor(options.jobs) as pool:
        for (where, dispatcher), result in zip(cases, pool.map(measure, *zip(*cases, strict=True)), strict=True):
            name, (weighted[dispatcher], mean, clean) = name_of(where), result
            change = 100 * (weighted[dispatcher] / weighted["first-come"] - 1)
            row(name, dispatcher, f"{weighted[dispatcher]:.2f}", f"{change:+.0f} %", f"{mean:.1f}")
            failed += [] if clean else [f"{name} did not run clean under {dispatcher}"]
            if dispatcher == "lookahead" and change > -100 * LEAST_GAIN:
                failed.append(f"lookahead gains too little on {name}")
            if dispatcher == "optimal" and weighted["optimal"] > weighted["lookahead"]:
                failed.append(f"optimal is worse than lookahead on {name}")
    return "; ".join(failed) or None


if __name__ == "__main__":
    sys.exit(main())
