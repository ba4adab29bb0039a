"""Seeded railroads that use everything the format offers, for the tests and for `make soak`."""

from itertools import pairwise
from random import Random

from atcs.reports.tables import Results


def random_railroad(seed):
    """A scenario's keys, for `tests.scenario.reading.write`."""
    chance = Random(seed)
    length_km = chance.choice([12, 20, 30, 45])
    tracks, crossovers = _tracks(chance, length_km)
    trains = [_train(chance, number, length_km) for number in range(chance.randint(2, 9))]
    names = ["main", *(track["name"] for track in tracks)]
    return {
        "seed": seed,
        "signalling": chance.choice(["fixed", "virtual", "moving"]),
        "profile": _profile(chance, length_km),
        "tracks": tracks,
        "crossovers": crossovers,
        "trains": trains,
        "stops": [stop for train in trains for stop in _stops(chance, train, tracks, length_km)],
        "signals": [
            {
                "at_km": _post(chance, 0.5, length_km - 0.5),
                "direction": chance.choice(["both", "east", "west"]),
            }
            for _ in range(chance.choice([0, 0, 4]))
        ],
        "limits": [
            _stretch(chance, length_km)
            | {
                "speed_kmh": chance.choice([15, 30, 50]),
                "direction": chance.choice(["both", "east", "west"]),
                "track": chance.choice([None, "main"]),
            }
            for _ in range(chance.choice([0, 0, 2]))
        ],
        "slow_orders": [
            _stretch(chance, length_km)
            | {
                "speed_kmh": chance.choice([10, 25, 40]),
                "start": _time(chance),
                "minutes": chance.choice([None, 20]),
            }
            for _ in range(chance.choice([0, 0, 2]))
        ],
        "gangs": [_gang(chance, number, names, tracks, length_km) for number in range(chance.choice([0, 0, 1, 3]))],
        "fixed_block": {
            "block_km": chance.choice([0, 0.6, 1.5, 2.4, 2.4, 4]),
            "aspects": chance.choice([3, 4]),
            "cab_updates": chance.random() < 0.3,
        },
        "radio": chance.choice(
            [
                {},
                {"loss": 0.05},
                {"loss": 0.3, "duplicate": 0.2, "corrupt": 0.05, "latency_s": 2, "jitter_s": 6},
            ]
        ),
    }


def defeated(results: Results):
    """Whether a train stalled, on a climb too steep for its power or at a descent too steep for its brakes."""
    return any(journey.trouble.startswith("stalled") for journey in results.outcome.journeys)


def complaints(results: Results):
    """What a run without faults must never have. A train that a grade defeats excuses those that it may block."""
    journeys = results.outcome.journeys
    found = [finding.text for finding in results.outcome.findings]
    found += [f"{j.train} had a penalty brake at {j.enforcements[0]}" for j in journeys if j.enforcements]
    if not defeated(results):
        found += [f"{name} {why}" for name, why in results.unfinished.items()]
    return found


def _post(chance, low_km, high_km):
    return round(chance.uniform(low_km, high_km), 2)


def _time(chance):
    return f"{chance.choice([0, 0, 0, 1]):02}:{chance.randrange(60):02}"


def _stretch(chance, length_km):
    from_km = _post(chance, 0, length_km - 2.1)
    return {"from_km": from_km, "to_km": round(from_km + chance.uniform(0.1, 2), 2)}


def _profile(chance, length_km):
    posts_km = sorted({0, length_km, *(_post(chance, 0.2, length_km - 0.2) for _ in range(chance.choice([0, 4, 25])))})
    steepest, speed_kmh = chance.choice([0, 0.5, 1.0, 1.8, 2.6]), chance.choice([50, 80, 100])
    return [
        {
            "from_km": from_km,
            "to_km": to_km,
            "speed_kmh": speed_kmh if chance.random() < 0.8 else chance.choice([25, 40, 60]),
            "passenger_speed_kmh": chance.choice([None, 130]),
            "grade_pct": round(chance.uniform(-steepest, steepest), 2),
            "curve_deg": chance.choice([0, 0, 3]),
        }
        for from_km, to_km in pairwise(posts_km)
    ]


def _tracks(chance, length_km):
    if chance.random() < 0.15:
        crossovers = []
        for at_km in range(4, length_km - 3, chance.choice([6, 11])):
            crossovers.append({"at_km": at_km, "from_track": "main", "to_track": "two"})
            crossovers.append({"at_km": at_km + chance.choice([0.2, 0.5]), "from_track": "two", "to_track": "main"})
        return [{"name": "two", "kind": "main", "from_km": 0, "to_km": length_km}], crossovers
    tracks, at_km = [], chance.choice([0, 1.5, 4, 4])
    while at_km < length_km - 2:
        kind = chance.choice(["siding"] * 5 + ["main", "spur"])
        to_km = min(round(at_km + chance.uniform(0.7, 7 if kind == "main" else 3.4), 2), length_km)
        if 0 < length_km - to_km < 0.2:
            to_km = length_km
        speed_kmh = chance.choice([None, 15, 24, 60])
        tracks.append(
            {
                "name": f"T{len(tracks)}",
                "kind": kind,
                "from_km": at_km,
                "to_km": to_km,
                "speed_kmh": speed_kmh,
            }
        )
        if chance.random() < 0.1:
            tracks.append(tracks[-1] | {"name": f"T{len(tracks)}", "kind": "siding"})
        at_km = round(to_km + chance.choice([0.1, 1, 4, 6, 9]), 2)
    return tracks, []


def _train(chance, number, length_km):
    east, cars = chance.random() < 0.5, chance.choice([3, 20, 60, 100, 140])
    locomotives = 1 + cars // chance.choice([20, 30])
    train = {
        "id": f"{number + 1}",
        "direction": "east" if east else "west",
        "depart": _time(chance),
        "cars": cars,
        "tonnes": 195 * locomotives + cars * chance.choice([30, 70, 125]),
        "kw": locomotives * chance.choice([2200, 3300]),
        "locomotives": locomotives,
        "remote_locomotives": chance.choice([0, locomotives // 2]),
        "priority": chance.randint(1, 4),
        "passenger": cars <= 20 and chance.random() < 0.4,
    }
    near_km, far_km = _post(chance, 0.2, length_km / 2 - 1), _post(chance, length_km / 2 + 1, length_km - 0.2)
    if chance.random() < 0.15:
        train["from_km"] = near_km if east else far_km
    elif chance.random() < 0.3:
        train["entry_speed_kmh"] = chance.choice([30, 50, 80])
    if chance.random() < 0.15:
        train["to_km"] = far_km if east else near_km
    return train


def _stops(chance, train, tracks, length_km):
    ends_km = (0, length_km) if train["direction"] == "east" else (length_km, 0)
    low_km, high_km = sorted((train.get("from_km", ends_km[0]), train.get("to_km", ends_km[1])))
    stops = {}
    for _ in range(chance.choice([0, 0, 0, 1, 2])):
        stops[_post(chance, low_km + 0.1, high_km - 0.1)] = {"not_before": chance.choice([None, _time(chance)])}
    for track in tracks:
        roomy = track["kind"] != "main" and track["to_km"] - track["from_km"] > train["cars"] * 0.0177 + 0.5
        if roomy and low_km < track["from_km"] - 0.2 and track["to_km"] + 0.2 < high_km and chance.random() < 0.1:
            stops[round((track["from_km"] + track["to_km"]) / 2, 2)] = {"kind": "clear"}
    return [
        {"train": train["id"], "at_km": at, "minutes": chance.choice([0, 2, 15])} | more for at, more in stops.items()
    ]


def _gang(chance, number, names, tracks, length_km):
    gang = {
        "id": f"G{number}",
        "start": _time(chance),
        "minutes": chance.choice([5, 40]),
        "priority": chance.randint(1, 4),
    }
    track = dict(zip(names, [None, *tracks], strict=True))[chance.choice(["main", *names])]
    if track is None:
        return gang | _stretch(chance, length_km)
    return gang | {"track": track["name"], "from_km": track["from_km"] + 0.2, "to_km": track["to_km"] - 0.2}
