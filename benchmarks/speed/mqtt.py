"""`atcs up` on two cores, with every node a process of its own.

The pace is taken from the frames that cross the broker, from the first request for an authority to the last frame. It
includes starting the processes of the trains that are switched on meanwhile. The listener shares the two cores.
"""

import json
import re
import signal
import subprocess
from contextlib import suppress
from itertools import dropwhile
from math import ceil, inf, nan
from time import monotonic
from typing import NamedTuple

import psutil

from atcs.runtime.mqtt.address import Address
from benchmarks.markdown import table
from benchmarks.speed import lines, tap
from benchmarks.speed.bench import ATCS, Failed, check_clean, cores

_HELD = 0.99
"""Of the speed that was asked for."""
_LOOK_EVERY_S = 0.5
_LONGEST_S = 600
_INTERRUPTED = 130


class Watched(NamedTuple):
    broker: str
    speed: float
    said: list[tap.Said]
    peaks_mb: dict[int, tuple[str, float]]
    """Each process's kind, and its resident size."""
    busy: float
    """How many cores it kept busy."""

    @property
    def ticks(self):
        """When each ended, on the wall clock."""
        return list({each.t_s: each.wall_s for each in self.said}.items())

    @property
    def pace(self):
        (first_s, began_s), *_, (last_s, ended_s) = self.ticks
        return (last_s - first_s) / (ended_s - began_s)

    @property
    def behind_s(self):
        """The most by which a tick ended late, if the earliest is taken to be on time."""
        lags_s = [wall_s - t_s / self.speed for t_s, wall_s in self.ticks]
        return max(lags_s) - min(lags_s)


def measure(bench):
    trains = bench.size(lines.CONVOY, 5)
    convoy = lines.convoy(bench.folder(), trains)
    runs = {
        "The demo, flat out": _watch(bench, "demo", inf),
        "The demo, `--speed 100`": (demo := _watch(bench, "demo", 100)),
        f"{trains} trains, flat out": _watch(bench, convoy, inf, bench.size(30, 5)),
        f"{trains} trains, `--speed 1`": (real := _watch(bench, convoy, 1, bench.size(120, 40))),
    }
    print(f"The broker is {demo.broker}.\n")
    header = ("Processes", "Trains moving at once", "Times real time", "Furthest behind, s", "Cores busy")
    table(("Run", *header), [(name, *_pace(run)) for name, run in runs.items()])
    header = ("Requests met", "Still waiting", "Railroad s: median", "99 %", "Wall ms: median", "99 %")
    table(("From request to authority", *header), [(name, *_waits(run)) for name, run in runs.items()])
    kinds = {kind: [mb for its, mb in real.peaks_mb.values() if its == kind] for kind, _ in real.peaks_mb.values()}
    rows = [(kind, len(mb), f"{max(mb):.0f}", f"{sum(mb):,.0f}") for kind, mb in sorted(kinds.items())]
    table((f"With {trains} trains", "Processes", "Largest, MB resident", "Sum, shared pages counted in each"), rows)
    bench.at_least("The demo at `--speed 100`", demo.pace, 100 * _HELD, "times real time")
    bench.at_least("Trains moving at once at `--speed 1`", tap.most_moving(real.said), 50, "trains")
    bench.at_least("Their pace", real.pace, _HELD, "times real time")
    bench.at_most("An on-board computer's process", max(kinds["onboard"]), 80, "MB")


def _pace(run):
    behind = "" if run.speed == inf else f"{run.behind_s:.2f}"
    return len(run.peaks_mb), tap.most_moving(run.said), f"{run.pace:.2f}", behind, f"{run.busy:.2f}"


def _waits(run):
    met, waiting = tap.waits(run.said)
    railroad_s, wall_ms = sorted(t_s for t_s, _ in met), sorted(1000 * wall_s for _, wall_s in met)
    ranks = [ceil(share * len(met)) - 1 for share in (0.5, 0.99)]
    return len(met), waiting, *(f"{each[rank]:,.0f}" if met else "" for each in (railroad_s, wall_ms) for rank in ranks)


def _watch(bench, scenario, speed, lasting_s=None):
    """To the end of the run, or for so long on the wall clock after its first event."""
    out, keys = bench.folder(), bench.folder()
    options = ("--speed", "max" if speed == inf else speed, "--exit-when-done", "--out", out, "--keys", keys)
    command = list(map(str, (*ATCS, "up", scenario, *options)))
    printed = bench.folder()
    with printed.open("w") as log, subprocess.Popen(command, stdout=log, stderr=log, **cores(2)) as world:
        try:
            broker, address = _broker_of(world, printed)
            with tap.tapped(address, keys) as heard:
                peaks_mb, busy = _follow(world, out, lasting_s or _LONGEST_S)
                ended_s = monotonic()
        finally:
            world.send_signal(signal.SIGINT)
    if world.returncode != (_INTERRUPTED if lasting_s else 0):
        raise Failed(f"`{' '.join(command)}` ended with status {world.returncode}\n{printed.read_text()[-2000:]}")
    check_clean(json.loads((out / "summary.json").read_text()))
    said = [each for each in dropwhile(tap.asks_nothing, tap.replies(heard)) if each.wall_s < ended_s]
    return Watched(broker, speed, said, peaks_mb, busy)


def _broker_of(world, printed):
    while not (found := re.search(r"Connected to (\w+) at (\S+)\n", printed.read_text())):
        if _ends_within(world, 0.02):
            raise Failed(f"`atcs up` would not start\n{printed.read_text()}")
    return found[1], Address.parse(found[2])


def _follow(world, out, lasting_s):
    """Returns each process's peak memory, and how many cores they kept busy after the first event."""
    parent, events = psutil.Process(world.pid), out / "events.jsonl"
    peaks_mb, cpus_s, looks = {}, {}, []
    deadline_s = monotonic() + _LONGEST_S
    while monotonic() < deadline_s and not _ends_within(world, _LOOK_EVERY_S):
        for process in (parent, *parent.children()):
            with suppress(psutil.Error):
                if (kind := "world" if process is parent else _kind_of(process.cmdline())) is not None:
                    peak = kind, process.memory_info().rss / 1e6
                    peaks_mb[process.pid] = max(peaks_mb.get(process.pid, peak), peak)
                    cpus_s[process.pid] = sum(process.cpu_times()[:2])
        if events.exists() and events.stat().st_size:
            looks.append((monotonic(), sum(cpus_s.values())))
            deadline_s = looks[0][0] + lasting_s
    wall_s, cpu_s = (last - first for first, last in zip(looks[0], looks[-1], strict=True)) if looks else (0, 0)
    return peaks_mb, cpu_s / wall_s if wall_s else nan


def _kind_of(command):
    """`None` for a process that is only starting, or has ended."""
    return None if not command or "up" in command else command[-2] if "node" in command else "broker"


def _ends_within(process, timeout_s):
    try:
        process.wait(timeout_s)
    except subprocess.TimeoutExpired:
        return False
    return True
