"""How the time to read a scenario grows with its size, and how soon one past a limit is refused."""

import resource
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from atcs.protocol.base import InputError
from atcs.scenario.document import to_toml
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from atcs.starting.check.verdict import verdict_on
from tests.scenario.reading import write
from tests.support.oversized import CASES
from tests.tables.forms import CLEAN, EUROPEAN, at, half_day, inline, workbook

USUAL = (200, 100)
"""Kilometres and trains."""
EVERYTHING, LINE, TRAFFIC = (2000, 1000), (2000, 100), (200, 1000)
MOST_RATIO = 15
MOST_REFUSAL_S = 2
MEMORY_BYTES = 10**9


def railroad(km, trains):
    """A survey every 200 m, a siding every 10 km, and five stops in sidings for each train."""
    ids, sidings = [f"T{number}" for number in range(trains)], range(5, km - 5, 10)
    consist = {"cars": 60, "tonnes": 4500.5, "kw": 6600}
    return {
        "posts": [{"post": 100 + number, "at_km": round(number * 1.61, 2)} for number in range(int(km / 1.61))],
        "profile": [
            {"from_km": n / 5, "to_km": (n + 1) / 5, "speed_kmh": 60 + n // 20 % 3 * 10, "grade_pct": n % 7 / 10 - 0.3}
            for n in range(5 * km)
        ],
        "tracks": [
            {"name": f"S{at_km}", "kind": "siding", "from_km": at_km, "to_km": at_km + 2.5} for at_km in sidings
        ],
        "signals": [{"at_post": 100.25 + number} for number in range(int(km / 1.61) - 1)],
        "limits": [{"from_km": at_km, "to_km": at_km + 1, "speed_kmh": 30, "track": f"S{at_km}"} for at_km in sidings],
        "trains": [
            {"id": name, "direction": ("east", "west")[n % 2], "depart": at(0, n * 7 % 1440), **consist}
            for n, name in enumerate(ids)
        ],
        "stops": [
            {"train": name, "at_km": sidings[(n + k) % len(sidings)] + 1, "kind": "clear", "minutes": 5}
            for n, name in enumerate(ids)
            for k in range(5)
        ],
        "faults": [{"kind": "emergency_brake", "start": at(1, 0), "train": name} for name in ids],
        "commands": [{"do": "manual", "start": at(1, 0), "train": name} for name in ids],
    }


def as_files(form):
    return lambda folder, tables: write(folder, **{name: form.saved(rows) for name, rows in tables.items()})


def as_toml(folder, tables):
    (folder / "scenario.toml").write_text(to_toml({"format": 1} | {name: inline(tables[name]) for name in tables}))


def as_workbook(folder, tables):
    (folder / "scenario.xlsx").write_bytes(workbook({name: CLEAN.grid(rows) for name, rows in tables.items()}))


def with_every_stop_wrong(folder, tables):
    as_files(CLEAN)(folder, tables | {"stops": [row | {"train": row["train"] + "x"} for row in tables["stops"]]})


def refused(folder):
    try:
        load(folder)
    except InputError:
        return
    raise AssertionError("it was accepted")


def checked(folder):
    verdict_on(compile_railroad(load(folder)), [])


WAYS = {
    "CSV": (as_files(CLEAN), load, EVERYTHING),
    "CSV with decimal commas": (as_files(replace(EUROPEAN, time=half_day)), load, EVERYTHING),
    "inline TOML": (as_toml, load, EVERYTHING),
    "workbook": (as_workbook, load, EVERYTHING),
    "CSV with every stop wrong": (with_every_stop_wrong, refused, EVERYTHING),
    "checked, longer line": (as_files(CLEAN), checked, LINE),
    "checked, more trains": (as_files(CLEAN), checked, TRAFFIC),
}


def cpu_s(save, read, size):
    with TemporaryDirectory() as folder:
        save(Path(folder), railroad(*size))
        times = []
        for _ in range(3):
            began = time.process_time()
            read(folder)
            times.append(time.process_time() - began)
    return min(times)


def growth():
    sound = True
    for name, (save, read, large) in WAYS.items():
        usual_s, large_s = (cpu_s(save, read, size) for size in (USUAL, large))
        print(f"{name:<28} {usual_s:6.3f} s, and {large_s / usual_s:4.1f} times that at ten times the size", flush=True)
        sound &= large_s <= MOST_RATIO * usual_s
    return sound


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


def refusals():
    sound = True
    for name, (make, words) in CASES.items():
        with TemporaryDirectory() as folder:
            make(Path(folder))
            command, began = [sys.executable, "-m", "atcs", "check", folder], time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap_memory)
            took_s = time.perf_counter() - began
        is_clear = done.returncode == 2 and words in done.stderr
        print(f"{name:<28} {took_s:6.2f} s  {'refused' if is_clear else done.stderr[-300:]}", flush=True)
        sound &= is_clear and took_s < MOST_REFUSAL_S
    return sound


if __name__ == "__main__":
    sys.exit(not all([growth(), refusals()]))
