"""Runs random lines with blocked sidings, without faults and with them, and upsets one saw-by at every stage."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from atcs.studies.campaign.runs import Campaign, run_one
from benchmarks.railroads import SIGNALLING
from tests.support.blocked import MISHAPS, SAW_BY, blocked_line, upset
from tests.support.running import run, scenario

DISPATCHERS = ("lookahead", "priority", "first-come", "lookahead")
_EVERY_S = 71
_AROUND_S = 400
"""Faults begin from this long before the first change of ends, until this long after the second."""


def judged(keys, *, faults):
    ran = run(**keys)
    summary = ran.results.summary()
    counts = Counter({key: summary[key] for key in ("trains", "arrived", "violations", "unavoidable", "enforcements")})
    counts.update(runs=1, cars=len(ran.logged("set_out")), saw_bys=len(ran.logged("change_of_ends", backing=True)))
    upset_hardware = any(fault["kind"] == "safety_hardware" for fault in keys["faults"])
    troubles = [finding.text for finding in ran.results.outcome.findings if not (faults and finding.unavoidable)]
    troubles += [f"{name} {why}" for name, why in ran.results.unfinished.items()]
    troubles += [] if upset_hardware else [alarm["text"] for alarm in ran.logged("alarm", what="shut_down")]
    troubles += [] if faults else [f"{event['train']} had a penalty brake" for event in ran.logged("enforcement")]
    return counts, troubles


def line_keys(seed):
    return {"signalling": SIGNALLING[seed % 3], "dispatcher": DISPATCHERS[seed // 3 % 4]} | blocked_line(seed)


def plain(seed):
    return judged(line_keys(seed), faults=False)


def sabotaged(seed):
    keys = line_keys(seed)
    railroad = scenario(**keys).document
    verdict = run_one(Campaign(seed, signalling=keys["signalling"], railroad=railroad), 1).verdict
    return verdict.counts + Counter(runs=1), [failure.text for failure in verdict.failures]


def swept(case):
    signalling, number, t_s = case
    return judged(upset(MISHAPS[number], t_s, (0.3, 3, 8)[t_s % 3]) | {"signalling": signalling}, faults=True)


def sweep():
    for signalling in SIGNALLING:
        first, second = (event["t_s"] for event in run(signalling=signalling, **SAW_BY).logged("change_of_ends"))
        for number in range(len(MISHAPS)):
            for t_s in range(first - _AROUND_S + 3 * number, second + _AROUND_S, _EVERY_S):
                yield signalling, number, t_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["plain", "sabotaged", "swept"])
    parser.add_argument("--lines", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first line's seed")
    options = parser.parse_args()
    failed = False
    with ProcessPoolExecutor() as pool:
        for part in (part for part in (plain, sabotaged, swept) if part.__name__ in options.parts):
            cases = list(sweep() if part is swept else range(options.first, options.first + options.lines))
            totals = Counter()
            for case, (counts, troubles) in zip(cases, pool.map(part, cases), strict=True):
                totals.update(counts, failed=bool(troubles))
                if troubles:
                    print(f"{part.__name__} {case}:", *troubles, sep="\n  ", flush=True)
            print(f"{part.__name__}:", ", ".join(f"{key} {value:,}" for key, value in totals.items()), flush=True)
            failed |= bool(totals["failed"])
    return failed


if __name__ == "__main__":
    sys.exit(main())
