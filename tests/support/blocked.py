"""Seeded single lines on which cars are set out in the sidings, so that trains must saw by or meet elsewhere."""

from itertools import pairwise
from math import ceil
from random import Random

from atcs.reports.times import clock_time
from tests.scenario.reading import TRAIN


def blocked_line(seed):
    """The keys of a scenario. On one line in four the cars are set out amid the traffic, and otherwise before it."""
    chance = Random(f"blocked {seed}")
    tracks, from_km = [], chance.uniform(3, 10)
    for number in range(chance.choice([1, 1, 2, 2, 3])):
        to_km = from_km + chance.uniform(1.2, 4.5)
        track = {"name": f"T{number}", "kind": "siding", "from_km": round(from_km, 2), "to_km": round(to_km, 2)}
        tracks.append(track | {"speed_kmh": chance.choice([25, 40, 60])})
        from_km = to_km + chance.uniform(3, 14)
    length_km, speed_kmh = ceil(from_km), chance.choice([50, 80])
    posts_km = sorted({0, length_km, *(round(chance.uniform(1, length_km - 1), 1) for _ in range(3))})
    profile = [
        {"from_km": low, "to_km": high, "speed_kmh": speed_kmh, "grade_pct": round(chance.uniform(-1.1, 1.1), 2) + 0.0}
        for low, high in pairwise(posts_km)
    ]
    blocked = chance.sample(tracks, chance.randint(1, len(tracks)))
    first_min = 10 if chance.random() < 0.25 else 60 * len(blocked) + 40
    locals_ = [_train(chance, f"L{i}", 0, 12) | {"direction": "east"} for i in range(len(blocked))]
    trains = [
        _train(chance, f"{i + 1}", first_min + chance.randint(0, 50), chance.choice([8, 12, 20, 30, 50, 100]))
        for i in range(chance.randint(3, 7))
    ]
    faults = [
        {"kind": "hotbox", "start": "00:00", "train": local["id"], "track": track["name"]}
        | ({"minutes": first_min + chance.randint(20, 80)} if chance.random() < 0.2 else {})
        for local, track in zip(locals_, blocked, strict=True)
    ]
    stops = [
        {
            "train": train["id"],
            "at_km": round(chance.uniform(0.2, 0.8) * length_km, 2),
            "minutes": chance.choice([1, 8]),
        }
        | ({"add_cars": 10} if chance.random() < 0.4 else {})
        for train in trains
        if chance.random() < 0.15
    ]
    return {
        "seed": seed,
        "profile": profile,
        "tracks": tracks,
        "trains": [*locals_, *trains],
        "stops": stops,
        "faults": faults,
        "fixed_block": {"block_km": chance.choice([0.6, 1.2, 2.4, 4]), "cab_updates": chance.random() < 0.2},
    }


def _train(chance, name, depart_min, cars):
    tonnes = cars * chance.choice([30, 70, 120])
    locomotives = ceil(tonnes / 2200)
    return {
        "id": name,
        "direction": chance.choice(["east", "west"]),
        "depart": f"{depart_min // 60:02}:{depart_min % 60:02}",
        "cars": cars,
        "tonnes": tonnes + 195 * locomotives,
        "kw": 3000 * locomotives,
        "locomotives": locomotives,
        "priority": chance.randint(1, 4),
        "max_speed_kmh": chance.choice([40, 80, 100]),
        "equipped": chance.random() < 0.95,
    }


HOTBOX = {"kind": "hotbox", "start": "00:00", "train": "1", "at_km": 8, "track": "Baker"}
LOCAL = TRAIN | {"id": "1", "depart": "00:00"}
LONG = TRAIN | {"depart": "01:20", "length_m": 2600}
SHORT = TRAIN | {"id": "902", "direction": "west", "depart": "01:20", "length_m": 700, "tonnes": 3000}
SAW_BY = {"trains": [LOCAL, LONG, SHORT], "faults": [HOTBOX]}
"""A car is left at km 19 in the only siding, which ends at km 22. Then 902 heads in there, for 901 to go by."""

MISHAPS = [
    *({"kind": "crash", "node": node} for node in ("902", "safety", "management", "handler", "wayside-2")),
    *({"kind": kind, "train": "902"} for kind in ("radio_outage", "emergency_brake", "break_in_two", "integrity_lost")),
    *(
        {"kind": kind, "train": "902"}
        for kind in ("engineman_asleep", "hotbox", "transponder_missing", "odometer_drift")
    ),
    *({"kind": kind, "at_km": 22} for kind in ("signal_dark", "switch_unlocked", "switch_stuck")),
    *({"kind": kind, "at_km": 22.5} for kind in ("broken_rail", "rogue", "high_water")),
    *({"kind": kind, "at_km": 21.9, "track": "Baker"} for kind in ("signal_dark", "high_water")),
    {"kind": "safety_hardware"},
]
"""Faults that bear on that saw-by."""


def upset(mishap, t_s, minutes):
    return SAW_BY | {"faults": [HOTBOX, mishap | {"start": clock_time(t_s), "minutes": minutes}]}
