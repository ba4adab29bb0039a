"""The long line with 12-hour crews, so that each train stands twice for 90 minutes and the line is congested.

That is other traffic than the short line has, so the ratio is printed and not judged.
"""

from benchmarks.speed.scale import case_of


def measure(bench):
    days = bench.size(3, 0.1)
    usual, congested = case_of(bench, 200, days, 1), case_of(bench, 2000, days, 1, reliefs=True)
    ratio = congested.hour_ms / usual.hour_ms
    print(f"{congested.train_hours:,.0f} train-hours at {congested.hour_ms:.1f} ms: {ratio:.2f} times those on 200 km.")
