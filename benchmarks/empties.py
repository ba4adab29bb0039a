"""Times the distribution of empties over meshes of stations, with six types of wagon.

python -m benchmarks.empties
"""

import time
from functools import partial

from atcs.studies.empties import distribute
from tests.studies.empties_cases import large

CASES = {
    "no capacities": partial(large, 32),
    "some links full": partial(large, 23, capacity=110),
    "many links full, and too few wagons": partial(large, 15, capacity=30, plenty=0.9),
}


def main():
    distribute(large(3))  # Loads the solver.
    for name, make in CASES.items():
        problem = make()
        began_s = time.process_time()
        plan = distribute(problem)
        size = f"{len({stock.station for stock in problem.stocks}):,} stations, {len(problem.links):,} links"
        print(f"{size}, {name}: {time.process_time() - began_s:.1f} s of CPU, proved best: {plan.optimal}")


if __name__ == "__main__":
    main()
