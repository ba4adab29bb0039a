"""Makes seeded enforced stops on all cores, and says how far short of the target they end.

python -m benchmarks.stops [FIRST_SEED STOPS]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from atcs.studies.braking.rig import Truth, enforced
from atcs.studies.braking.stops import CORNERS, beyond_tolerance, draw, draw_limits
from atcs.units import FOOT_M, MPH_M_S
from benchmarks import markdown

OVERRUNS_PER_THOUSAND = 1
MOST_OVER_MPH = 5
STOPS_FOR_EACH_CORNER_TRIAL = 20


class Result(NamedTuple):
    seed: int
    truth: Truth
    mph: float
    """At the penalty."""
    descent_pct: float
    short_m: float
    over_mph: float
    emergency: bool


def one(seed, drawn=draw, truth=None):
    trial = drawn(seed)
    stop = enforced(replace(trial, truth=truth or trial.truth))
    second, _ = stop.events.get("enforcement", (0, None))
    return Result(
        seed,
        stop.trial.truth,
        stop.speeds_m_s[second] / MPH_M_S,
        stop.descent_pct(second),
        stop.short_m,
        stop.most_over_m_s() / MPH_M_S,
        "emergency" in stop.events,
    )


def print_row(name, results, aim_ft):
    short_ft = np.array([result.short_m for result in results]) / FOOT_M
    median_ft, far_ft = np.percentile(short_ft, [50, 95])
    within, emergency = np.mean((short_ft >= 0) & (short_ft <= aim_ft)), np.mean([r.emergency for r in results])
    cells = (f"{len(results):,}", f"{aim_ft:,}", f"{median_ft:,.0f}", f"{far_ft:,.0f}", f"{within:.1%}")
    markdown.row(name, *cells, f"{emergency:.1%}")


def scattered(pool, seeds):
    """Returns whether enough stopped short."""
    results = list(pool.map(one, seeds, chunksize=50))
    beyond = [beyond_tolerance(result.truth) for result in results]
    counts = Counter(name for errors in beyond for name, passed in errors.items() if passed)
    print(f"Beyond the tolerance: {sum(any(errors.values()) for errors in beyond)}", dict(counts))
    overruns = [result for result in results if result.short_m < 0]
    print(f"Stopped short: {len(results) - len(overruns):,} of {len(results):,}")
    for result in overruns:
        truth = ", ".join(f"{name} {value:.3f}" for name, value in result.truth._asdict().items())
        print(f"  seed {result.seed}: {-result.short_m:.0f} m past, from {result.mph:.0f} mph; {truth}")
    print()
    figures = ("Aim (ft)", "Median (ft)", "95th percentile (ft)", "Within the aim", "Emergency")
    markdown.heading("At the penalty", "Stops", *figures)
    for name, slow, aim_ft in (("Below 30 mph", True, 500), ("30 mph and above", False, 1200)):
        group = [result for result in results if (result.mph < 30) == slow]
        steep = [result for result in group if result.descent_pct > 0.5]
        for label, part in ((name, group), ("of those, descending over 0.5 %", steep)):
            if part:
                print_row(label, part, aim_ft)
    return 1000 * len(overruns) <= OVERRUNS_PER_THOUSAND * len(results)


def at_the_tolerance(pool, seeds):
    """Returns whether every train kept to its authority and its limits."""
    print()
    markdown.heading(f"{len(seeds):,} of each", "Overruns", "Closest (m)", "Emergency", "Most over a limit (mph)")
    kept = True
    for truth in CORNERS:
        stops, limited = (
            list(pool.map(partial(one, drawn=drawn, truth=truth), seeds, chunksize=25)) for drawn in (draw, draw_limits)
        )
        shorts_m, over_mph = [r.short_m for r in stops + limited], max(r.over_mph for r in limited)
        name = ", ".join(f"{what} {value}" for what, value in truth._asdict().items() if value not in (0, 1))
        cells = (sum(m < 0 for m in shorts_m), f"{min(shorts_m):.0f}", f"{np.mean([r.emergency for r in stops]):.1%}")
        markdown.row(name or "as declared", *cells, f"{over_mph:.1f}")
        kept &= min(shorts_m) >= 0 and over_mph <= MOST_OVER_MPH
    return kept


def main(first=0, stops=10_000):
    seeds = range(first, first + stops)
    with ProcessPoolExecutor() as pool:
        passed = [scattered(pool, seeds), at_the_tolerance(pool, seeds[::STOPS_FOR_EACH_CORNER_TRIAL])]
    return None if all(passed) else "too many trains passed their target or a limit"


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
