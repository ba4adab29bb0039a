"""Searches every order of events round the real safety system for a breach of the invariant, then plants bugs in it.

python -m benchmarks.search [DEPTH REQUESTS]
"""

import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from benchmarks.markdown import heading, row
from benchmarks.searching.bugs import BUGS
from benchmarks.searching.explore import SITUATIONS, explore, stage
from benchmarks.searching.railroad import Railroad

DEPTH = 5
REQUESTS = 2


def search(signalling, situation, depth, requests):
    """With the second check, which must never shut a sound system down."""
    railroad = Railroad(signalling)
    return explore(railroad, stage(railroad, situation), depth, requests), railroad.office.steps


def hunt(name, inspect=True):
    """Without the second check, which would otherwise catch the bug first."""
    with BUGS[name].planted():
        railroad = Railroad("moving", second_check=False, inspect=inspect)
        return explore(railroad, stage(railroad, BUGS[name].situation), DEPTH, REQUESTS)


def main(depth=DEPTH, requests=REQUESTS):
    failures = []
    # Nearly all that a search makes is kept, so looking for garbage would only cost time.
    with ProcessPoolExecutor(max_tasks_per_child=1, initializer=gc.disable) as pool:
        searches = {key: pool.submit(search, *key, depth, requests) for key in product(("moving", "fixed"), SITUATIONS)}
        print(f"To a depth of {depth}, with up to {requests} requests:\n")
        heading("Signalling", "Situation", "States", "Moves", "Steps of the safety system", words=2)
        for (signalling, situation), future in searches.items():
            found, steps = future.result()
            row(signalling, situation, f"{found.states:,}", f"{found.moves:,}", f"{steps:,}")
            if found.breach:
                failures.append(f"{signalling}, {situation}: {found.breach}, after {'; '.join(found.story)}")
        print()
        heading("Planted bug", "Situation", "Shortest story", "Breach", words=4)
        for name, found in zip(BUGS, pool.map(hunt, BUGS), strict=True):
            row(name, BUGS[name].situation, "; ".join(found.story), found.breach)
            if not found.breach:
                failures.append(f"not found: {name}")
    return "\n".join(failures) or None


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
