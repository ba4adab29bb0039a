"""Runs seeded random railroads on all cores, and lists each that has a violation, a penalty or a stuck train.

python -m benchmarks.soak FIRST_SEED RUNS
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from atcs.protocol.base import InputError
from tests.support.random_railroads import complaints, random_railroad
from tests.support.running import run


def one(seed):
    try:
        ran = run(**random_railroad(seed))
    except InputError as error:
        return seed, [f"refused: {error}"], 0, 0
    except Exception as error:
        return seed, [f"crashed: {error!r}"], 0, 0
    return seed, complaints(ran.results), ran.results.summary()["train_hours"], len(ran.logged("warning"))


def main(first, runs):
    failed = hours = warnings = 0
    with ProcessPoolExecutor() as pool:
        for seed, found, train_hours, warned in pool.map(one, range(first, first + runs), chunksize=2):
            failed, hours, warnings = failed + bool(found), hours + train_hours, warnings + warned
            if found or warned:
                found = found or [f"{warned} cab warnings"]
                print(f"seed {seed}: {'; '.join(found[:3])}", flush=True)
    print(f"{runs} railroads, {hours:.0f} train-hours, {warnings} cab warnings, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
