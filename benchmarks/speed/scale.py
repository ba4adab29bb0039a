"""A line ten times as long, and a run ten times as long.

The long line has the same departures. Each train is on it ten times as long, so ten times as many are on it at once.
Its crews may work the whole way, as they do on the short line. `reliefs` measures it without that.
"""

from statistics import median
from typing import NamedTuple

from benchmarks.markdown import table
from benchmarks.speed import lines


class Case(NamedTuple):
    name: str
    train_hours: float
    cpu_s: float
    start_up_s: float
    peak_mb: float

    @property
    def hour_ms(self):
        return 1000 * (self.cpu_s - self.start_up_s) / self.train_hours

    def row(self):
        figures = (f"{self.cpu_s:.2f}", f"{self.start_up_s:.2f}", f"{self.hour_ms:.1f}", f"{self.peak_mb:.0f}")
        return self.name, f"{self.train_hours:,.0f}", *figures


def measure(bench):
    days, repeats = bench.size(3, 0.1), bench.options.repeats
    usual = case_of(bench, 200, days, repeats)
    long_line, long_run = case_of(bench, 2000, days, 1), case_of(bench, 200, 10 * days, 1)
    header = ("Train-hours", "CPU s", "Of which start-up", "ms a train-hour without it", "Peak MB")
    table((f"{bench.options.signalling.capitalize()} block", *header), map(Case.row, (usual, long_line, long_run)))
    bench.at_most("A train-hour on 2,000 km over one on 200 km", long_line.hour_ms / usual.hour_ms, 1.5, "times")
    bench.at_most("CPU time of 30 days over 3", long_run.cpu_s / usual.cpu_s, 11, "times")
    bench.at_most("Memory of 30 days over 3", long_run.peak_mb / usual.peak_mb, 1.5, "times")
    bench.at_most("Memory of 30 days", long_run.peak_mb, 400, "MB")


def case_of(bench, length_km, days, repeats, *, reliefs=False):
    def costs(trains, repeats):
        line = lines.single_track(bench.folder(), trains, length_km, reliefs=reliefs)
        return [bench.run(line, "--signalling", bench.options.signalling) for _ in range(repeats)]

    empty, full = costs(lines.hardly_a_train(), bench.options.repeats), costs(lines.departures(days), repeats)
    return Case(
        f"{length_km:,} km, {days:g} days",
        full[0].result["train_hours"],
        median(cost.cpu_s for cost in full),
        median(cost.cpu_s for cost in empty),
        median(cost.peak_mb for cost in full),
    )
