"""A study on two cores against one, by the wall clock, from the command to its report."""

from benchmarks.markdown import table
from benchmarks.speed.bench import ATCS, Failed, cores, cost_of


def measure(bench):
    capacity = ("single-track", "--replications", 2, *bench.size((), ("--hours", 1, "--trains-per-day", "8,12")))
    studies = {"capacity": capacity, "campaign": ("--runs", bench.size(300, 20))}
    rows, gains = [], {}
    for name, arguments in studies.items():
        one, two = costs = [
            cost_of(*ATCS, name, *arguments, "--jobs", jobs, "--out", bench.folder(), "--json", **cores(jobs))
            for jobs in (1, 2)
        ]
        if one.result != two.result:
            raise Failed(f"the {name} study came out differently on two cores")
        command = f"`atcs {name} {' '.join(map(str, arguments))}`"
        rows += [
            (command, jobs, f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}", f"{cost.cpu_s / cost.wall_s:.2f}")
            for jobs, cost in enumerate(costs, 1)
        ]
        gains[name] = one.wall_s / two.wall_s
    # Idle cores are our doing. More CPU time for the same work is the machine's, whose cores share a cache or more.
    table(("Study", "Cores", "Wall s", "CPU s", "Cores kept busy"), rows)
    for name, gain in gains.items():
        bench.at_least(f"A {name} study on two cores against one", gain, 1.8, "times as fast")
