"""Runs random crowded lines under each signalling setting, and sees that every train arrives."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.railroads import SIGNALLING
from tests.support.crowded import crowded_line
from tests.support.running import run


def one(dispatcher, case):
    seed, signalling = case
    keys, load = crowded_line(seed)
    try:
        ran = run(signalling=signalling, dispatcher=dispatcher, **keys)
    except Exception as error:
        return Counter(runs=1, failed=1), repr(error)
    summary = ran.results.summary()
    counts = Counter({key: summary[key] for key in ("trains", "arrived", "violations", "enforcements", "train_hours")})
    counts.update(runs=1, failed=not ran.clean, over_capacity=load > 1, meets=len(ran.results.meets))
    counts.update(delay_h=sum(journey.delay_s or 0 for journey in ran.results.outcome.journeys) / 3600)
    counts.update(off_plan=sum("another way" in event["why"] for event in ran.logged("replan")))
    return counts, "" if ran.clean else f"{ran.findings} {ran.results.unfinished} {ran.logged('enforcement')}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first line's seed")
    parser.add_argument("--dispatcher", default="lookahead")
    parser.add_argument("--signalling", choices=SIGNALLING, action="append")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    totals = {signalling: Counter() for signalling in options.signalling or SIGNALLING}
    cases = [
        (seed, signalling) for seed in range(options.first, options.first + options.lines) for signalling in totals
    ]
    with ProcessPoolExecutor(options.jobs) as pool:
        for case, (counts, fault) in zip(cases, pool.map(partial(one, options.dispatcher), cases), strict=True):
            totals[case[1]].update(counts)
            if fault:
                print("line {}, {}:".format(*case), fault, flush=True)
    for signalling, total in totals.items():
        print(f"{signalling}:", ", ".join(f"{key} {value:,.0f}" for key, value in total.items()))
    return any(total["failed"] for total in totals.values())


if __name__ == "__main__":
    sys.exit(main())
