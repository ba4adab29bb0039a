"""Seeded railroads that use everything the format offers."""

from itertools import pairwise
from math import ceil
from random import Random

from atcs.scenario.document import Document, Entry, tidy
from atcs.scenario.schema import FORMAT

MODERATE_GRADES_PCT = (0, 0.3, 0.6, 1.0)
"""Every train can start on these, and be held on them, even 15 % over its declared weight."""
_TONNES_A_LOCOMOTIVE = 2600
_DEVICES = ("bridge", "slide_fence", "high_water", "hotbox_detector")


def random_railroad(chance: Random, grades_pct: tuple[float, ...] = MODERATE_GRADES_PCT) -> Document:
    """A line and its traffic, without faults. Its steepest grade is one of `grades_pct`."""
    length_km = chance.choice([10, 14, 14, 18, 18, 24, 30])
    tracks, crossovers = _tracks(chance, length_km)
    count = chance.choice([2, 3, 3, 3, 3, 4, 4, 4, 5, 7])
    unequipped = chance.choice([0, 0, 0, 0.35])
    trains = [_train(chance, number, length_km, count, unequipped) for number in range(count)]
    document: Document = tidy(
        {
            "format": FORMAT,
            "profile": _profile(chance, length_km, chance.choice(grades_pct)),
            "tracks": tracks,
            "crossovers": crossovers,
            "trains": trains,
            "stops": [stop for train in trains for stop in _stops(chance, train, tracks, length_km)],
            "gangs": [_gang(chance, number, tracks, length_km) for number in range(chance.choice([0, 0, 0, 1, 1, 2]))],
            "devices": [{"name": kind, "kind": kind, "at_km": _post(chance, 1, length_km - 1)} for kind in _DEVICES],
            **_signalling(chance, length_km),
            **_restrictions(chance, length_km),
            **_radio(chance, length_km),
            "control": {"odometer_error_pct": chance.choice([0, 2])},
        }
    )
    return document


def with_working_day(chance: Random, document: Document) -> Document:
    """The same railroad with hand switches, crossings, work vehicles, foremen who admit trains, and a roster."""
    length_km = document["profile"][-1]["to_km"]
    devices = [
        device | {"per_hour": chance.choice([0, 0, 2]), "minutes": 4} if device["kind"] == "bridge" else device
        for device in document["devices"]
    ]
    for kind, traffic in (("diamond", {"per_hour": chance.choice([1, 4])}), ("highway_crossing", {})):
        if chance.random() < 0.3:
            devices.append({"name": kind, "kind": kind, "at_km": _post(chance, 1, length_km - 1), **traffic})
    rostered = chance.random() < 0.3
    changed: Document = tidy(
        {
            "devices": devices,
            "tracks": [track | {"switches": "hand" if chance.random() < 0.2 else None} for track in document["tracks"]],
            "gangs": [_busier(chance, gang, length_km) for gang in document["gangs"]],
            "trains": [
                train | {"lead_locomotive": f"L{train['id']}" if rostered else None} for train in document["trains"]
            ],
            "roster": [{"id": f"L{train['id']}"} for train in document["trains"] if rostered],
        }
    )
    return document | changed


def _busier(chance: Random, gang: Entry, length_km: int) -> Entry:
    more: Entry = {}
    if chance.random() < 0.6:
        more |= {"admit": "restricted", "speed_kmh": chance.choice([None, None, 10, 50])}
    if "track" not in gang and chance.random() < 0.4:
        more["set_on_km"] = _post(chance, max(gang["from_km"] - 3, 0), min(gang["to_km"] + 3, length_km))
    return gang | more


def _post(chance: Random, low_km: float, high_km: float) -> float:
    return round(chance.uniform(low_km, high_km), 2)


def _time(chance: Random, within_min: int = 45) -> str:
    return "{:02}:{:02}".format(*divmod(chance.randrange(within_min), 60))


def _stretch(chance: Random, length_km: int) -> Entry:
    from_km = _post(chance, 0, length_km - 2.1)
    return {"from_km": from_km, "to_km": round(from_km + chance.uniform(0.1, 2), 2)}


def _profile(chance: Random, length_km: int, steepest_pct: float) -> list[Entry]:
    posts_km = sorted({0, length_km, *(_post(chance, 0.2, length_km - 0.2) for _ in range(chance.choice([0, 4, 15])))})
    speed_kmh = chance.choice([50, 80, 80, 100])
    return [
        {
            "from_km": from_km,
            "to_km": to_km,
            "speed_kmh": speed_kmh if chance.random() < 0.85 else chance.choice([25, 40, 60]),
            "passenger_speed_kmh": chance.choice([None, 130]),
            "grade_pct": round(chance.uniform(-steepest_pct, steepest_pct), 2) + 0.0,
            "curve_deg": chance.choice([None, None, 3]),
        }
        for from_km, to_km in pairwise(posts_km)
    ]


def _tracks(chance: Random, length_km: int) -> tuple[list[Entry], list[Entry]]:
    if chance.random() < 0.2:
        crossovers = []
        for at_km in range(4, length_km - 3, chance.choice([6, 11])):
            crossovers.append({"at_km": at_km, "from_track": "main", "to_track": "two"})
            crossovers.append({"at_km": at_km + chance.choice([0.2, 0.5]), "from_track": "two", "to_track": "main"})
        return [{"name": "two", "kind": "main", "from_km": 0, "to_km": length_km}], crossovers
    tracks: list[Entry] = []
    from_km = chance.choice([0, 1.5, 4, 4])
    while from_km < length_km - 2:
        kind = chance.choice(["siding"] * 5 + ["main", "spur"])
        to_km = round(from_km + chance.uniform(0.7, 7 if kind == "main" else 3.4), 2)
        if length_km - to_km < 0.2:
            to_km = length_km
        speed_kmh = chance.choice([None, None, 15, 24, 60])
        tracks.append(
            {"name": f"T{len(tracks)}", "kind": kind, "from_km": from_km, "to_km": to_km, "speed_kmh": speed_kmh}
        )
        if chance.random() < 0.1:
            tracks.append(tracks[-1] | {"name": f"T{len(tracks)}", "kind": "siding"})
        from_km = round(to_km + chance.choice([0.1, 1, 4, 6, 9]), 2)
    return tracks, []


def _train(chance: Random, number: int, length_km: int, trains: int, unequipped: float) -> Entry:
    east, cars = chance.random() < 0.6, chance.choice([3, 20, 60, 60, 100, 140])
    cars_tonnes = cars * chance.choice([30, 70, 125])
    locomotives = ceil(cars_tonnes / _TONNES_A_LOCOMOTIVE) + chance.choice([0, 1])
    train: Entry = {
        "id": f"{number + 1}",
        "direction": "east" if east else "west",
        "depart": _time(chance, 7 * trains),
        "cars": cars,
        "tonnes": 195 * locomotives + cars_tonnes,
        "kw": locomotives * chance.choice([2200, 3300]),
        "locomotives": locomotives,
        "remote_locomotives": chance.choice([0, locomotives // 2]) or None,
        "priority": chance.randint(1, 4),
        "passenger": (cars <= 20 and chance.random() < 0.4) or None,
        "equipped": False if chance.random() < unequipped else None,
    }
    near_km, far_km = _post(chance, 0.2, length_km / 2 - 1), _post(chance, length_km / 2 + 1, length_km - 0.2)
    if chance.random() < 0.12:
        train["from_km"] = near_km if east else far_km
    elif chance.random() < 0.3:
        train["entry_speed_kmh"] = chance.choice([30, 50, 80])
    if chance.random() < 0.12:
        train["to_km"] = far_km if east else near_km
    return train


def _stops(chance: Random, train: Entry, tracks: list[Entry], length_km: int) -> list[Entry]:
    ends_km = (0, length_km) if train["direction"] == "east" else (length_km, 0)
    low_km, high_km = sorted((train.get("from_km", ends_km[0]), train.get("to_km", ends_km[1])))
    stops: dict[float, Entry] = {}
    for _ in range(chance.choice([0, 0, 0, 0, 1, 2])):
        stops[_post(chance, low_km + 0.1, high_km - 0.1)] = {"not_before": chance.choice([None, _time(chance)])}
    for track in tracks:
        roomy = track["kind"] != "main" and track["to_km"] - track["from_km"] > train["cars"] * 0.0177 + 0.5
        if roomy and low_km < track["from_km"] - 0.2 and track["to_km"] + 0.2 < high_km and chance.random() < 0.1:
            stops[round((track["from_km"] + track["to_km"]) / 2, 2)] = {"kind": "clear"}
    return [
        {"train": train["id"], "at_km": at_km, "minutes": chance.choice([0, 2, 2, 12])} | more
        for at_km, more in stops.items()
    ]


def _gang(chance: Random, number: int, tracks: list[Entry], length_km: int) -> Entry:
    gang = {
        "id": f"G{number}",
        "start": _time(chance),
        "minutes": chance.choice([5, 10, 25]),
        "priority": chance.randint(1, 4),
    }
    track = chance.choice([None, None, *tracks])
    if track is None:
        return gang | _stretch(chance, length_km)
    limits = {"from_km": round(track["from_km"] + 0.2, 2), "to_km": round(track["to_km"] - 0.2, 2)}
    return gang | {"track": track["name"], **limits}


def _signalling(chance: Random, length_km: int) -> Document:
    return {
        "signals": [
            {"at_km": _post(chance, 0.5, length_km - 0.5), "direction": chance.choice(["both", "east", "west"])}
            for _ in range(chance.choice([0, 0, 4]))
        ],
        "fixed_block": {
            "block_km": chance.choice([0, 0.6, 1.5, 1.5, 2.4, 2.4, 4]),
            "aspects": chance.choice([3, 4]),
            "cab_updates": chance.random() < 0.3,
        },
    }


def _restrictions(chance: Random, length_km: int) -> Document:
    return {
        "limits": [
            _stretch(chance, length_km)
            | {
                "speed_kmh": chance.choice([15, 30, 50]),
                "direction": chance.choice(["both", "east", "west"]),
                "track": chance.choice([None, "main"]),
            }
            for _ in range(chance.choice([0, 0, 0, 2]))
        ],
        "slow_orders": [
            _stretch(chance, length_km)
            | {"speed_kmh": chance.choice([10, 25, 40]), "start": _time(chance), "minutes": chance.choice([None, 20])}
            for _ in range(chance.choice([0, 0, 0, 2]))
        ],
    }


def _radio(chance: Random, length_km: int) -> Document:
    noises: list[Entry] = [
        {},
        {"loss": 0.05},
        {"loss": 0.1, "duplicate": 0.05, "corrupt": 0.02, "jitter_s": 2},
        {"loss": 0.3, "duplicate": 0.2, "corrupt": 0.05, "latency_s": 2, "jitter_s": 6},
    ]
    units = chance.choice([None] * 6 + ["all", ["wayside-1"]])
    stations = []
    if chance.random() < 0.35:
        # Neighbours overlap, or leave a gap.
        middle_km, apart_km = _post(chance, 3, length_km - 3), chance.choice([-1, 0.3, 1, 2.5])
        stations = [
            {"name": "Near", "from_km": 0, "to_km": round(middle_km - apart_km / 2, 2)},
            {"name": "Far", "from_km": round(middle_km + apart_km / 2, 2), "to_km": length_km},
        ]
    return {"radio": chance.choice(noises) | {"units": units}, "base_stations": stations}
