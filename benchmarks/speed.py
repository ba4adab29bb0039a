"""Simulated train-hours for each CPU second of a whole `atcs run` of `single-track`, start-up and report included.

The speed of a shared machine wanders, so a fixed loop of plain Python is timed beside each run.
"""

import json
import resource
import sys
import timeit
from statistics import median
from tempfile import TemporaryDirectory

from tests.support.processes import atcs

TARGET = 10
REPEATS = 3


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(*arguments):
    """Train-hours a CPU second, and the cost of a train-second in turns of the loop."""
    turn_s = timeit.timeit("sum(i * i for i in range(1000))", number=10_000) / 1e7
    with TemporaryDirectory() as out:
        before_s = children_cpu_s()
        done = atcs("run", *arguments, "--out", out, "--json", check=True)
        cpu_s = children_cpu_s() - before_s
    hours = json.loads(done.stdout)["train_hours"]
    return hours / cpu_s, cpu_s / (3600 * hours) / turn_s


def main():
    measure("demo")  # Compiles the kernel, if that has not been done.
    print("| Signalling | Train-hours a CPU second | Range | Loop turns a train-second |\n|---|---|---|---|")
    slowest = float("inf")
    for signalling in ("fixed", "virtual", "moving"):
        rates, costs = zip(*(measure("single-track", "--signalling", signalling) for _ in range(REPEATS)), strict=True)
        print(f"| {signalling} | {median(rates):.1f} | {min(rates):.1f} to {max(rates):.1f} | {median(costs):.0f} |")
        slowest = min(slowest, median(rates))
    return f"below the target of {TARGET}" if slowest < TARGET else None


if __name__ == "__main__":
    sys.exit(main())
