"""Seeded single lines with short sidings, and more trains of mixed lengths and priorities than they can take."""

from itertools import pairwise
from math import ceil
from random import Random

_CLEARING_S = 180


def crowded_line(seed):
    """The keys of a scenario, and the traffic as a multiple of the capacity.

    The capacity is that of the longest section, with trains taking turns at line speed.
    """
    chance = Random(f"crowded {seed}")
    speed_kmh, tracks, from_km = chance.choice([60, 80, 80, 100]), [], chance.uniform(1.5, 5)
    for number in range(chance.choice([1, 2, 2, 3, 3, 4])):
        kind = chance.choice(["siding"] * 6 + ["main"])
        to_km = from_km + (chance.uniform(3, 5) if kind == "main" else chance.uniform(0.6, 2.4))
        track = {"name": f"T{number}", "kind": kind, "from_km": round(from_km, 2), "to_km": round(to_km, 2)}
        tracks.append(track | {"speed_kmh": chance.choice([25, 40, 40, 60])})
        if chance.random() < 0.1:
            tracks.append(tracks[-1] | {"name": f"T{number}b", "kind": "siding"})
        from_km = to_km + chance.uniform(1, 6)
    length_km = ceil(from_km)
    ends_km = [0, *sorted({track[end] for track in tracks for end in ("from_km", "to_km")}), length_km]
    longest_km = max(to_km - from_km for from_km, to_km in zip(ends_km[::2], ends_km[1::2], strict=True))
    load, count = chance.uniform(0.7, 2), chance.randint(6, 12)
    period_s = count * (3600 * longest_km / speed_kmh + _CLEARING_S) / load
    trains = [_train(chance, number, chance.uniform(0, period_s), length_km) for number in range(count)]
    stops = [
        {
            "train": train["id"],
            "at_km": round(chance.uniform(0.4, 0.6) * length_km, 2),
            "minutes": chance.choice([1, 8]),
        }
        for train in trains
        if chance.random() < 0.12
    ]
    posts_km = sorted({0, length_km, *(round(chance.uniform(1, length_km - 1), 1) for _ in range(3))})
    profile = [
        {"from_km": low, "to_km": high, "speed_kmh": speed_kmh, "grade_pct": round(chance.uniform(-0.8, 0.8), 2) + 0.0}
        for low, high in pairwise(posts_km)
    ]
    blocks = {"block_km": chance.choice([1.2, 2.4, 2.4, 4])}
    return {"profile": profile, "tracks": tracks, "trains": trains, "stops": stops, "fixed_block": blocks}, load


def _train(chance, number, depart_s, length_km):
    cars, east = chance.choice([12, 30, 50, 75, 100, 140]), chance.random() < 0.5
    tonnes = cars * chance.choice([30, 70, 120])
    locomotives = ceil(tonnes / 2600)
    train = {
        "id": f"{number + 1}",
        "direction": "east" if east else "west",
        "depart": f"{int(depart_s // 3600):02}:{int(depart_s // 60 % 60):02}",
        "cars": cars,
        "tonnes": tonnes + 195 * locomotives,
        "kw": 3000 * locomotives,
        "locomotives": locomotives,
        "priority": chance.randint(1, 4),
        "max_speed_kmh": chance.choice([50, 80, 100, 100]),
    }
    near_km, far_km = (round(chance.uniform(*share) * length_km, 2) for share in ((0.1, 0.35), (0.65, 0.9)))
    if chance.random() < 0.06:
        train["from_km"] = near_km if east else far_km
    if chance.random() < 0.06:
        train["to_km"] = far_km if east else near_km
    return train
