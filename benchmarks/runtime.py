"""Sets `atcs runtime` beside published results and beside `atcs run`, and prints the tables of `docs/runtime.md`."""

import argparse
import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from statistics import mean

from atcs.protocol.base import Impossible, InputError
from atcs.scenario.reader import load
from atcs.traction.running import all_out, least_energy, read_trips
from atcs.traction.running.scenarios import first_day
from benchmarks.markdown import table
from benchmarks.railroads import REAL, SIGNALLING, name_of
from tests.support.lone import errors_of, random_line
from tests.support.machine import ROOT

DATA = ROOT.parent / "shared/data"
PUBLISHED_KWH, PUBLISHED_S = 440.14, 1541
RAILROADS = ("demo", "single-track", "double-track", "electrified", "suburban", *REAL)
RANDOM_LINES = range(20_000, 20_500)
"""The seeds of the docs' table. Others are not judged, since they may hold one of the exceptions that it lists."""
MOST_ERROR = 0.02
"""Against `atcs run`, in time and in energy."""
SLACKS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)


def railtoolkit():
    folder, rows = DATA / "railtoolkit", []
    with (folder / "expected.csv").open() as file:
        for train, path, expected in list(csv.reader(file))[1:]:
            [trip] = read_trips(folder / f"trains/{train}.yaml", folder / f"paths/{path}.yaml")
            time_s = all_out(*trip).running_time_s
            rows.append((train, path, expected, f"{time_s:.2f}", f"{100 * (time_s / float(expected) - 1):+.2f}"))
    table(("Train", "Path", "Published (s)", "Ours (s)", "Error (%)"), rows, words=2)
    return [f"{row[0]} on {row[1]} is {row[-1]} % from railtoolkit" for row in rows if not abs(float(row[-1])) < 1]


def ttobench():
    folder, rows = DATA / "ttobench", []
    [trip] = read_trips(folder / "optimum.json", folder / "tracks/00_var_speed_limit_100.json")
    best = least_energy(*trip, PUBLISHED_S)
    print(f"{best.energy_kwh:.2f} kWh in {best.running_time_s:.2f} s, against {PUBLISHED_KWH} in {PUBLISHED_S}.\n")
    for file in sorted(folder.glob("tracks/*.json")):
        [trip] = read_trips(folder / "trains/NL_Intercity_VIRM6.json", file)
        time_s = all_out(*trip).running_time_s
        kwhs = (round(least_energy(*trip, time_s * (1 + slack)).energy_kwh, 1) for slack in SLACKS)
        rows.append((file.stem, round(time_s), *kwhs))
    table(("Track", "All out (s)", *(f"kWh at +{slack:.0%}" for slack in SLACKS)), rows)
    misses = [f"more time saves no energy on {row[0]}" for row in rows if any(a <= b for a, b in pairwise(row[2:]))]
    if not (abs(best.energy_kwh / PUBLISHED_KWH - 1) < 0.01 and abs(best.running_time_s - PUBLISHED_S) < 1):
        misses.append("TTOBench's optimum is not met")
    return misses


def of_railroad(where, signalling):
    scenario = load(where, signalling=signalling)
    return [errors for train in first_day(scenario) if (errors := errors_of(scenario, train))]


def of_random_line(seed):
    try:
        scenario = random_line(seed)
        return errors_of(scenario, scenario.trains[0])
    except (InputError, Impossible):
        return None


def row_of(name, errors):
    times, energies, _ = ([100 * share for share in each] for each in zip(*errors, strict=True))
    spans = (
        cell
        for each in (times, energies)
        for cell in (
            f"{mean(map(abs, each)):.1f}",
            f"{min(each):+.1f} to {max(each):+.1f}",
            sum(abs(e) > 2 for e in each),
        )
    )
    return name_of(name), len(errors), *spans


def misses_of(name, errors):
    return [
        f"the {what} on {name_of(name)} is {getattr(each, what):+.1%} from that of `atcs run`"
        for each in errors
        for what in ("time", "energy")
        if not abs(getattr(each, what)) < MOST_ERROR
    ]


def lone_trains(seeds):
    with ProcessPoolExecutor() as pool:
        found = {
            where: [each for errors in pool.map(of_railroad, [where] * 3, SIGNALLING) for each in errors]
            for where in RAILROADS
        }
        tried = zip(seeds, pool.map(of_random_line, seeds, chunksize=10), strict=True)
        chance = {seed: errors for seed, errors in tried if errors}
    headings = [f"{what}, {how}" for what in ("Time", "Energy") for how in ("mean (%)", "range (%)", "over 2 %")]
    groups = found | {"random lines": [*chance.values()]}
    table(("Railroad", "Runs", *headings), [row_of(name, errors) for name, errors in groups.items() if errors])
    judged = found | {f"random line {seed}": [errors] for seed, errors in chance.items() if seed in RANDOM_LINES}
    unrun = [f"no train could be compared on {name_of(where)}" for where, errors in found.items() if not errors]
    return unrun + [miss for name, errors in judged.items() for miss in misses_of(name, errors)]


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.runtime", description=__doc__)
    parser.add_argument("--lines", type=int, default=len(RANDOM_LINES), help="How many random ones.")
    parser.add_argument("--seed", type=int, default=RANDOM_LINES.start, help="Of the first random line.")
    options = parser.parse_args()
    misses = railtoolkit() + ttobench() + lone_trains(range(options.seed, options.seed + options.lines))
    return "MISSED: " + "; ".join(misses) if misses else None


if __name__ == "__main__":
    sys.exit(main())
