"""Makes timetables, runs the files that were written with other seeds, and prints the tables of `docs/timetable.md`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from atcs.protocol.base import Impossible
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from atcs.studies.timetable import make_timetable, timings_of, verify, write_scenario
from atcs.studies.timetable.making import BUFFER_S, MARGIN_PCT
from atcs.studies.timetable.report import report
from benchmarks import markdown
from benchmarks.railroads import REAL, SIGNALLING
from tests.support.crowded import crowded_line
from tests.support.running import scenario

LEAST_ON_TIME = 0.95
CROWDED = "crowded"
HEADINGS = (
    *("Railroad", "Signalling", "Made in (s)", "Time added (min)", "Trains run"),
    *("On time at the end", "On time throughout", "Most early (s)", "Most late (s)", "Off their track"),
)


def one(where, signalling, options):
    """Gives the time to make it, the mean time added, and the summary of each run; or else what went wrong."""
    if isinstance(where, int):
        wished = scenario(**crowded_line(where)[0], signalling=signalling)
    else:
        wished = load(where, signalling=signalling)
    started_s = process_time()
    try:
        made = make_timetable(wished, options.margin, options.buffer_s)
    except Impossible as error:
        return f"{where}, {signalling}: {error}"
    made_s, table = process_time() - started_s, timings_of(made)
    with TemporaryDirectory() as folder:
        written = write_scenario(Path(folder), made.document)
        runs = [verify(compile_railroad(load(written, seed=seed)), table) for seed in options.seeds]
    if troubles := [trouble for ran in runs for trouble in ran.troubles]:
        return f"{where}, {signalling}: {troubles[0]}"
    return made_s, report(made, table).summary["mean_added_s"], [ran.summary() for ran in runs]


def row(name, signalling, results):
    runs = [ran for _, _, each in results for ran in each]
    trains = sum(ran["trains"] for ran in runs)
    shares = [
        sum(ran[key] * ran["trains"] for ran in runs) / trains for key in ("on_time_share", "on_time_throughout_share")
    ]
    made_s, added_s = (sum(result[i] for result in results) / len(results) for i in (0, 1))
    cells = [name, signalling, f"{made_s:.1f}", f"{added_s / 60:.1f}", trains, *(f"{100 * s:.1f} %" for s in shares)]
    cells += [max(ran[key] for ran in runs) for key in ("most_early_s", "most_late_s")]
    markdown.row(*cells, sum(ran["off_track"] for ran in runs))
    return shares[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("railroads", nargs="*", help=f"Scenarios, or '{CROWDED}'. Default: all of the table.")
    parser.add_argument("--signalling", choices=SIGNALLING, nargs="+", default=SIGNALLING)
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3], help="To run with. Each is made with 1.")
    parser.add_argument("--lines", type=int, default=20, help="How many crowded ones.")
    parser.add_argument("--margin", type=int, default=MARGIN_PCT)
    parser.add_argument("--buffer-s", type=int, default=BUFFER_S)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    railroads = options.railroads or [*REAL, "demo", "electrified", "single-track", CROWDED]
    markdown.heading(*HEADINGS, words=2)
    failed = []
    with ProcessPoolExecutor(options.jobs) as pool:
        cases = {
            (where, signalling): [
                pool.submit(one, each, signalling, options)
                for each in (range(options.lines) if where == CROWDED else [where])
            ]
            for where, signalling in product(railroads, options.signalling)
        }
        for (where, signalling), jobs in cases.items():
            results = [job.result() for job in jobs]
            failed += [result for result in results if isinstance(result, str)]
            made = [result for result in results if not isinstance(result, str)]
            if made and row(Path(where).name, signalling, made) < LEAST_ON_TIME:
                failed.append(f"{where}, {signalling}: fewer than {LEAST_ON_TIME:.0%} of the trains were on time")
    print(*failed, sep="\n", file=sys.stderr)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
