"""How soon a command answers, by the wall clock: the median of several."""

from statistics import median

from benchmarks.speed.bench import ATCS, cost_of


def measure(bench):
    turns = range(2 * bench.options.repeats - 1)
    bench.at_most("`atcs --help`", median(cost_of(*ATCS, "--help").wall_s for _ in turns), 0.3, "s")
    bench.at_most("A warm `atcs run` of the demo", median(bench.run("demo").wall_s for _ in turns), 2, "s")
