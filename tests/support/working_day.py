"""Seeded short lines whose few trains stop, work, change crews and run late, and a check that they did as told."""

from collections import defaultdict
from itertools import pairwise
from math import ceil, inf
from random import Random

_NEAR_M = 30
_OVER_HOURS_S = 300
"""A crew may run on to ground where its train can start again."""


def working_day(seed):
    """The keys of a scenario."""
    chance = Random(f"working day {seed}")
    length_km, speed_kmh = chance.randint(15, 30), chance.choice([60, 80, 100])
    posts_km = sorted({0, length_km, *(round(chance.uniform(1, length_km - 1), 1) for _ in range(3))})
    profile = [
        {"from_km": low, "to_km": high, "speed_kmh": speed_kmh, "grade_pct": round(chance.uniform(-0.7, 0.7), 2) + 0.0}
        for low, high in pairwise(posts_km)
    ]
    tracks = list(_tracks(chance, length_km))
    hours = chance.choice([12, 12, 1])
    trains = [_train(chance, number, length_km, hours) for number in range(chance.randint(2, 5))]
    keys = {
        "seed": seed,
        "signalling": chance.choice(["fixed", "virtual", "moving"]),
        "dispatcher": chance.choice(["first-come", "priority", "lookahead"]),
        "profile": profile,
        "tracks": tracks,
        "trains": trains,
        "stops": [stop for train in trains for stop in _stops(chance, train, tracks, length_km)],
        "yards": [
            {"at_km": at_km, "trains_per_hour": chance.choice([2, 4, 10])}
            for at_km in (0, length_km)
            if chance.random() < 0.4
        ],
        "fixed_block": {
            "block_km": chance.choice([1.2, 2.4, 4]),
            "aspects": chance.choice([3, 4]),
            "cab_updates": chance.random() < 0.4,
        },
        "crews": {"hours": hours, "relief_minutes": chance.choice([5, 30])},
        "random": {"late_minutes": chance.choice([0, 10]), "late_share": 0.5, "dwell_spread": chance.choice([0, 0.4])},
    }
    return keys | (_hotbox(chance, trains, tracks, length_km) if chance.random() < 0.25 else {})


def _tracks(chance, length_km):
    from_km, number = chance.uniform(2.5, 6), 0
    while (to_km := from_km + chance.uniform(1.2, 3.5)) < length_km - 2:
        kind = chance.choice(["siding"] * 5 + ["main", "spur"])
        yield {"name": f"T{number}", "kind": kind, "from_km": round(from_km, 2), "to_km": round(to_km, 2)}
        from_km, number = to_km + chance.uniform(2, 8), number + 1


def _train(chance, number, length_km, hours):
    cars, east, depart_min = chance.choice([12, 30, 50, 90]), chance.random() < 0.6, 720 + chance.randint(0, 40)
    locomotives = ceil(cars / 30) + 1
    train = {
        "id": f"{number + 1}",
        "direction": "east" if east else "west",
        "depart": _time(depart_min),
        "cars": cars,
        "tonnes": cars * chance.choice([30, 70, 110]) + 195 * locomotives,
        "kw": 3000 * locomotives,
        "locomotives": locomotives,
        "priority": chance.randint(1, 4),
        "equipped": chance.random() < 0.9,
    }
    near_km, far_km = (2, length_km - 1) if east else (length_km - 2, 1)
    if chance.random() < 0.1:
        train["from_km"] = near_km
    elif chance.random() < 0.15:
        train["entry_speed_kmh"] = 40
    if chance.random() < 0.1:
        train["to_km"] = far_km
    if chance.random() < 0.3:
        train["on_duty"] = _time(depart_min - 60 * hours + chance.randint(3, 50))
    return train


def _stops(chance, train, tracks, length_km):
    """In the order that they are made, and far enough apart for the train to slow between them."""
    way, first_km, last_km = _run_of(train, length_km)
    at_km, cars, due_min = first_km, train["cars"], _seconds(train["depart"]) // 60
    while at_km != last_km:
        run_km = chance.uniform(2.5, 14)
        beside_km = (way * (chance.uniform(track["from_km"], track["to_km"]) - at_km) for track in tracks)
        if (ahead_km := [km for km in beside_km if km > 2.5]) and chance.random() < 0.5:
            run_km = chance.choice(ahead_km)
        at_km, due_min = round(at_km + way * run_km, 2), due_min + ceil(run_km)
        if way * (last_km - at_km) <= 0:
            if chance.random() < 0.85:
                return
            at_km = last_km
        stop = {"train": train["id"], "at_km": at_km, "kind": chance.choice(["stop", "stop", "pass", "crew"])}
        if stop["kind"] == "pass" or chance.random() < 0.3:
            due_min += chance.randint(0, 12)
            stop["not_before"] = _time(due_min)
        if stop["kind"] != "pass":
            stop["minutes"] = chance.choice([0, 1, 5, 25])
            due_min, before = due_min + stop["minutes"], cars
            if chance.random() < 0.5:
                cars = chance.choice([5, 25, 60, 100])
                stop |= {"add_cars": cars - before, "add_locomotives": ceil(cars / 30) - ceil(before / 30)}
            if siding := _holding(tracks, at_km, max(cars, before)):
                stop |= chance.choice([{}, {"track": siding}, {"kind": "clear"}, {"kind": "clear"}])
        yield stop


def _holding(tracks, at_km, cars):
    for track in tracks:
        if track["kind"] != "main" and track["from_km"] < at_km < track["to_km"]:
            return track["name"] if track["to_km"] - track["from_km"] > 0.0177 * cars + 0.4 else None
    return None


def _hotbox(chance, trains, tracks, length_km):
    sidings, train = [track["name"] for track in tracks if track["kind"] != "main"], chance.choice(trains)
    if not sidings:
        return {}
    way, first_km, _ = _run_of(train, length_km)
    fault = {"kind": "hotbox", "start": "12:00", "train": train["id"], "track": chance.choice(sidings)}
    return {"faults": [fault | {"at_km": first_km + way * chance.randint(1, 6), "minutes": chance.choice([45, 120])}]}


def _run_of(train, length_km):
    way, ends_km = (1, (0, length_km)) if train["direction"] == "east" else (-1, (length_km, 0))
    return way, train.get("from_km", ends_km[0]), train.get("to_km", ends_km[1])


def _time(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _seconds(time):
    return 3600 * int(time[:2]) + 60 * int(time[3:])


def lapses(keys, ran):
    """All that a run, made with its trace, did other than as its keys say."""
    found = [*ran.findings, *(f"{name} {why}" for name, why in ran.results.unfinished.items())]
    found += [
        f"{journey.train} had a penalty brake" for journey in ran.results.outcome.journeys if journey.enforcements
    ]
    if found:
        return found
    length_km, arrivals_s = keys["profile"][-1]["to_km"], defaultdict(list)
    for train in keys["trains"]:
        way, _, last_km = _run_of(train, length_km)
        arrivals_s[last_km].append(ran[train["id"]].arrived_s)
        found += (f"{train['id']} {lapse}" for lapse in (*_at_stops(keys, ran, train, way), *_hours(keys, ran, train)))
    for yard in keys["yards"]:
        for one_s, next_s in pairwise(sorted(arrivals_s[yard["at_km"]])):
            if next_s - one_s < 3600 / yard["trains_per_hour"]:
                found.append(f"the yard at km {yard['at_km']} took two trains in {next_s - one_s} s")
    return found


def _at_stops(keys, ran, train, way):
    journey, heads_m = ran[train["id"]], defaultdict(lambda: -inf)
    for row in ran.rows(train["id"]):
        heads_m[row["t_s"]] = max(heads_m[row["t_s"]], way * row["from_m"], way * row["to_m"])
    stops = [stop for stop in keys["stops"] if stop["train"] == train["id"]]
    if journey.departed_s < journey.scheduled_s + journey.late_s:
        yield "left early"
    for stop in (stop for stop in stops if stop["kind"] == "pass"):
        passed_s = min((t_s for t_s, m in heads_m.items() if m > way * stop["at_km"] * 1000), default=journey.arrived_s)
        if (early_s := _seconds(stop["not_before"]) - passed_s) > 0:
            yield f"passed km {stop['at_km']} {early_s:g} s early"
    stops = [stop for stop in stops if stop["kind"] != "pass"]
    if len(stops) != len(journey.stops):
        yield f"made {len(journey.stops)} of {len(stops)} stops"
        return
    for stop, made in zip(stops, journey.stops, strict=True):
        least_s = 0 if keys["random"]["dwell_spread"] else 60 * stop["minutes"]
        if made.to_s < max(made.from_s + least_s, _seconds(stop.get("not_before", "00:00"))):
            yield f"cut short its stop at km {stop['at_km']}"
        if heads_m[made.from_s] != heads_m[made.to_s] or journey.arrived_s < made.to_s:
            yield f"moved during its stop at km {stop['at_km']}"
        placed = made.track != "main" if stop["kind"] == "clear" else abs(made.at_m - 1000 * stop["at_km"]) <= _NEAR_M
        if not placed or made.track != stop.get("track", made.track):
            yield f"made its stop at km {stop['at_km']} at {made.at_m} m on {made.track}"
    changes = sum(bool(stop.get("add_cars")) for stop in stops)
    if (made := len(ran.logged("consist", train=train["id"]))) != changes:
        yield f"made {made} of {changes} changes of consist"


def _hours(keys, ran, train):
    hours_s, name = 3600 * keys["crews"]["hours"], train["id"]
    fresh_s = sorted(event["t_s"] for kind in ("crew_change", "relief") for event in ran.logged(kind, train=name))
    moving_s = [sample.t_s for sample in ran[name].samples if sample.speed_m_s]
    for from_s, to_s in pairwise([-inf, *fresh_s, inf]):
        if worked_s := [t_s for t_s in moving_s if from_s <= t_s < to_s]:
            on_duty_s = _seconds(train["on_duty"]) if from_s == -inf and "on_duty" in train else worked_s[0]
            if (over_s := worked_s[-1] - on_duty_s - hours_s) > _OVER_HOURS_S:
                yield f"ran {over_s} s over its crew's hours"
