"""Runs seeded random railroads on all cores, and lists each that has a violation, a penalty or a stuck train.

python -m benchmarks.soak FIRST_SEED RUNS
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.support.random_railroads import complaints, defeated, random_railroad
from tests.support.running import run


def one(seed):
    try:
        ran = run(**random_railroad(seed))
    except Exception as error:
        return [f"crashed: {error!r}"], {}
    counts = {
        "train-hours": ran.results.summary()["train_hours"],
        "cab warnings": len(ran.logged("warning")),
        "with a train that a grade defeated": defeated(ran.results),
    }
    return complaints(ran.results), counts


def main(first, runs):
    seeds, totals = range(first, first + runs), Counter()
    with ProcessPoolExecutor() as pool:
        for seed, (found, counts) in zip(seeds, pool.map(one, seeds, chunksize=2), strict=True):
            totals.update(counts | {"failed": bool(found)})
            if found:
                print(f"seed {seed}: {'; '.join(found[:3])}", flush=True)
    print(f"{runs} railroads:", ", ".join(f"{count:.0f} {what}" for what, count in totals.items()))
    return bool(totals["failed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
