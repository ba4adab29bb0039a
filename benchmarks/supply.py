"""Times the supply study, and checks it against OpenDSS if that is installed (pip install OpenDSSDirect.py).

python -m benchmarks.supply
"""

import cmath
import importlib.util
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from atcs.traction.supply import unbalance
from atcs.traction.supply.matrices import Matrices
from atcs.traction.supply.reading import read_study
from atcs.traction.supply.schedule import scheduled

MOST_S = 1.0
MOST_POINTS_APART = 0.001
NODES = {"ab": "1.2", "bc": "2.3", "ca": "3.1"}
DAY_S, TRAINS_AT_ONCE = 86_400, 24


def median_s(work, times):
    """By the wall clock, and of CPU, which other work on the machine disturbs less."""
    taken = []
    for _ in range(times):
        start = clocks_s()
        work()
        taken.append(clocks_s() - start)
    return np.median(taken, axis=0)


def clocks_s():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime])


def report(what, taken_s):
    print(f"{what}: {taken_s[0]:.3f} s ({taken_s[1]:.3f} s of CPU)")
    return taken_s[0]


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "atcs", "traction", "supply", *arguments], capture_output=True)
    if done.returncode:
        raise SystemExit(done.stderr.decode())


def solved(loading):
    names = [substation.name for substation in loading.network.substations]
    return unbalance(loading.network, dict(zip(names, loading.loads_mva, strict=True)))


def write_day(path):
    """Evenly spaced trains that go round the 420 km all day, each drawing from -1 to 5 MW."""
    with path.open("w") as file:
        file.write("t_s,train,at_m,speed_m_s,rail_kw,drawn_kw,electric\n")
        for t_s in range(1, DAY_S + 1):
            for train in range(TRAINS_AT_ONCE):
                at_m, kw = (30 * t_s + 17_500 * train) % 420_000, 2000 + 3000 * math.sin(t_s / 90 + train**2)
                file.write(f"{t_s},{train},{at_m},30,{0.85 * kw:.1f},{kw:.1f},yes\n")


def phase_model(network):
    """OpenDSS's commands. It is given the stations' EMFs, and must itself find that they meet the schedule."""
    matrices = Matrices(network)
    volts, currents = scheduled(matrices)
    number, kv = matrices.numbers, matrices.kv
    yield "clear"
    yield "new circuit.supply bus1=unused"
    for n, station in enumerate(network.stations):
        if station.in_service:
            bus = number[station.bus]
            emf = volts[bus] + currents[n] / matrices.stations[0, n]
            z1, z2 = (f"[{z.real} {z.imag}]" for z in kv[bus] ** 2 / matrices.stations[:, n])
            source = f"basekv={kv[bus]} pu={abs(emf)} angle={math.degrees(cmath.phase(emf))}"
            yield f"new vsource.s{n} bus1=b{bus} {source} z1={z1} z0={z1} z2={z2}"
    for n, branch in enumerate(network.branches):
        near, far, z = number[branch.from_bus], number[branch.to_bus], branch.impedance_ohm
        if kv[near] == kv[far]:
            b = 1e6 * branch.charging_mvar / kv[near] ** 2
            sequences = f"r1={z.real} x1={z.imag} r0={3 * z.real} x0={3 * z.imag} b1={b} b0={b}"
            yield f"new line.l{n} bus1=b{near} bus2=b{far} {sequences} length=1"
        else:
            pct, first = z * 100 * 100 / kv[near] ** 2, {0: "wye", 1: "delta"}[branch.clock]
            windings = f"buses=[b{near} b{far}] conns=[{first} wye] kvs=[{kv[near]} {kv[far]}] kvas=[1e5 1e5]"
            yield f"new transformer.t{n} {windings} xhl={pct.imag} %loadloss={pct.real} ppm=0"
    for n, demand in enumerate(network.demands):
        bus, kva = number[demand.bus], 1000 * demand.mva
        yield f"new load.d{n} bus1=b{bus} conn=delta kv={kv[bus]} kw={kva.real} kvar={kva.imag} vminpu=0.6 vmaxpu=2"
    yield "set tolerance=1e-10 maxiterations=500"
    yield "solve"


def against_opendss(dss, loading):
    """The most by which it misses the schedule in MW, and differs in unbalance and in voltage, in points."""
    network, ours = loading.network, solved(loading)
    number, kv = {bus.name: n for n, bus in enumerate(network.buses)}, {bus.name: bus.kv for bus in network.buses}

    def sequences_pct(bus):
        dss.Circuit.SetActiveBus(f"b{number[bus]}")
        return np.array(dss.Bus.SeqVoltages()[1:]) * math.sqrt(3) / kv[bus] / 10

    def output_mw(n):
        dss.Circuit.SetActiveElement(f"vsource.s{n}")
        return -sum(dss.CktElement.Powers()[:6:2]) / 1000

    dss.Text.Commands(list(phase_model(network)))
    missed_mw = [abs(output_mw(n) - each.mw) for n, each in enumerate(network.stations) if each.mw and each.in_service]
    held = [
        f"edit load.d{n} model=2 kv={kv[demand.bus] * sequences_pct(demand.bus)[0] / 100}"
        for n, demand in enumerate(network.demands)
    ]
    for n, (each, mva) in enumerate(zip(network.substations, loading.loads_mva, strict=True)):
        z, pair = each.impedance_ohm, f"b{number[each.bus]}.{NODES[each.phases]}"
        held.append(f"new reactor.r{n} phases=2 bus1={pair} bus2=f{n}.1.2 r={z.real / 2} x={z.imag / 2}")
        power = f"kw={1000 * mva.real} kvar={1000 * mva.imag} model=1 vminpu=0.5 vmaxpu=2"
        held.append(f"new load.f{n} phases=1 bus1=f{n}.1.2 conn=delta kv={kv[each.bus]} {power}")
    dss.Text.Commands([*held, "solve"])
    theirs = {bus: sequences_pct(bus) for bus in kv}
    return (
        max(missed_mw, default=0),
        max(abs(100 * v2 / v1 - ours.bus_unbalance_pct[bus]) for bus, (v1, v2) in theirs.items()),
        max(abs(v1 - ours.bus_voltage_pct[bus]) for bus, (v1, _) in theirs.items()),
    )


def main():
    study = read_study("grid")
    with tempfile.TemporaryDirectory() as out:
        print("20 stations, 14 substations and 8 loadings")
        library_s = report("  Library", median_s(lambda: [solved(loading) for loading in study.loadings], 20))
        command_s = report("  Whole command", median_s(lambda: command("grid", "--out", out), 7))
        write_day(day := Path(out, "power.csv"))
        day_s = median_s(lambda: command("grid", "--run", day, "--out", out), 1)
        report(f"A day of {DAY_S * TRAINS_AT_ONCE:,} rows and {DAY_S:,} load flows on it", day_s)
    good = max(library_s, command_s) < MOST_S
    if importlib.util.find_spec("opendssdirect") is None:
        print("OpenDSS is not installed, so nothing was compared")
        return good
    import opendssdirect as dss

    for name in ("electrified", "grid"):
        missed_mw, unbalances, voltages = np.max([against_opendss(dss, each) for each in read_study(name).loadings], 0)
        print(f"{name}, against OpenDSS: unbalance within {unbalances:.1e} points, voltage within {voltages:.1e},")
        print(f"  and the schedule within {missed_mw:.1e} MW")
        good &= max(unbalances, voltages) < MOST_POINTS_APART
    return good


if __name__ == "__main__":
    sys.exit(not main())
