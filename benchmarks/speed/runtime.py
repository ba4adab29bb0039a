"""What `atcs runtime`'s calculation costs once it is warm, on railtoolkit's 101.8 km line."""

from statistics import median
from time import perf_counter

from benchmarks.markdown import table
from benchmarks.speed.bench import ROOT, Failed

DATA = ROOT.parent / "shared/data/railtoolkit"
MOST_MS = 20


def measure(bench):
    from atcs.traction.running import all_out, least_energy, read_trips

    def ms(turns, drive, *arguments):
        taken_s = []
        for _ in range(turns + 1):
            started_s = perf_counter()
            assert drive(*arguments).energy_kwh > 0
            taken_s.append(perf_counter() - started_s)
        return 1000 * median(taken_s[1:])

    if not DATA.exists():
        raise Failed("it needs ../shared/data/railtoolkit")
    rows = []
    for file in sorted(DATA.glob("trains/*.yaml")):
        [trip] = read_trips(file, DATA / "paths/realworld.yaml")
        time_s, all_out_ms = all_out(*trip).running_time_s, ms(bench.size(50, 3), all_out, *trip)
        thrifty_ms = ms(1, least_energy, *trip, 1.1 * time_s)
        rows.append((file.stem, round(all_out_ms, 1), f"{1000 * time_s / all_out_ms:,.0f}", round(thrifty_ms)))
    table(("Train", "All out (ms)", "Times real time", "Least energy (ms)"), rows)
    bench.at_most("A warm all-out run, of the slowest", max(row[1] for row in rows), MOST_MS, "ms")
