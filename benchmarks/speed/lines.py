"""`single-track`, at other lengths and with other traffic."""

import csv
from random import Random

from atcs.reports.times import clock_time
from benchmarks.speed.bench import ROOT

PER_DAY = 38
CONVOY = 54
"""Enough for 50 to be moving at once, though the dispatcher may keep a few standing."""
_TRAIN = {"length_m": 1900, "cars": 104, "tonnes": 5000, "kw": 13200, "locomotives": 4}
_END_KM, _SECTION_KM, _SIDING_KM = 5.5, 9, 3


def single_track(folder, trains, length_km=200, *, reliefs=False):
    """A siding every 12 km, between two ends of double track. Without `reliefs`, no crew runs out of hours."""
    every_km = _SECTION_KM + _SIDING_KM
    sidings = int(length_km - 2 * _END_KM - _SECTION_KM) // every_km
    starts_km = [_END_KM + _SECTION_KM + every_km * i for i in range(sidings)]
    tracks = [
        ("West end", "main", 0, _END_KM),
        *((f"S{i:02}", "siding", from_km, from_km + _SIDING_KM) for i, from_km in enumerate(starts_km, 1)),
        ("East end", "main", length_km - _END_KM, length_km),
    ]
    folder.mkdir()
    crews = "" if reliefs else "\n[crews]\nhours = 48\n"
    settings = (ROOT / "scenarios/single-track/scenario.toml").read_text()
    (folder / "scenario.toml").write_text(settings.replace("200", str(length_km)) + crews)
    _write(folder / "tracks.csv", ("name", "kind", "from_km", "to_km", "speed_kmh"), [(*row, 80) for row in tracks])
    _write(folder / "trains.csv", trains[0].keys(), [train.values() for train in trains])
    return folder


def departures(days):
    """Each way by turns, each at random within its slot. The first three days are `single-track`'s own."""
    chance = Random(1)
    return [
        _train(n, "west" if n % 2 else "east", int((n + chance.random()) * (86_400 / PER_DAY)), entry_speed_kmh=80)
        for n in range(round(PER_DAY * days))
    ]


def hardly_a_train():
    """A run of this costs what any run on the line costs before its traffic."""
    return [_train(0, "east", 0, entry_speed_kmh=80, to_km=3)]


def convoy(folder, trains):
    """Trains 4 km apart, none across a switch, that all leave together. Each is held back by the one ahead."""
    single_track(folder, [_train(n, "east", 60, from_km=round(5.2 + 4 * n, 1)) for n in range(trains)], 236)
    with (folder / "scenario.toml").open("a") as settings:
        settings.write("\n[control]\nmake_up_s = 15\n")  # In real time, the usual two minutes would be spent idle.
    return folder


def _train(n, direction, depart_s, **more):
    return {"id": f"T{n + 1:03}", "direction": direction, "depart": clock_time(depart_s), **_TRAIN, **more}


def _write(path, header, rows):
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
