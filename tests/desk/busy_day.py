"""A crowded line with a random dispatcher in the chair, amid extras, work orders, gangs, notices and crashes."""

from random import Random

from atcs.reports.times import clock_time
from atcs.runtime.tap import Tap
from atcs.scenario.railroad import compile_railroad
from tests.desk.chair import Chair
from tests.support.blocked import blocked_line
from tests.support.crowded import crowded_line
from tests.support.running import run, scenario

BUSY_S = 3000


def busy_day(seed, most_trains=12):
    """Returns the run, and the chair. One line in five has cars set out in its sidings."""
    chance = Random(f"busy {seed}")
    blocked = seed % 5 == 4
    keys = blocked_line(seed) if blocked else crowded_line(seed)[0]
    trains = [train | _equipment(chance) for train in keys["trains"][:most_trains]]
    names, length_km = [train["id"] for train in trains], keys["profile"][-1]["to_km"]
    until_s = BUSY_S + (9000 if blocked else 0)
    commands = [_command(chance, names, length_km) | _when(chance, until_s) for _ in range(chance.choice([0, 6, 14]))]
    crashes = [
        {"kind": "crash", "node": chance.choice(["management", "safety"]), "minutes": chance.choice([0.2, 1, 3])}
        | _when(chance, until_s)
        for _ in range(chance.choice([0, 2, 5]))
    ]
    keys |= {
        "trains": trains,
        "stops": [stop for stop in keys["stops"] if stop["train"] in names],
        "commands": commands,
        "faults": keys.get("faults", []) + crashes,
        "signalling": ("fixed", "virtual", "moving")[seed % 3],
        "dispatcher": chance.choice(["first-come", "priority", "lookahead"]),
    }
    if chance.random() < 0.25:
        bridge = {"name": "Swing", "kind": "bridge", "at_km": 0.7, "per_hour": 4, "minutes": 3}
        keys["devices"] = [bridge]
    if chance.random() < 0.15 and not blocked:
        keys["tracks"] = [
            track | {"switches": "hand"} if track["kind"] == "siding" else track for track in keys["tracks"]
        ]
    line = scenario(**keys)
    chair = Chair(compile_railroad(line), seed, until_s)
    return run(line, stand_ins={"management": chair}, prepare=lambda clock: clock.watch(Tap())), chair


def _when(chance, until_s):
    return {"start": clock_time(chance.randrange(until_s))}


def _equipment(chance):
    if chance.random() < 0.15:
        return {"lead_locomotive": "4401"}
    return {"equipped": False} if chance.random() < 0.04 else {}


def _command(chance, names, length_km):
    train, at_km = chance.choice(names), round(chance.uniform(0.5, length_km - 1.5), 1)
    stretch = {"from_km": at_km, "to_km": round(at_km + chance.uniform(0.2, 1), 1), "minutes": chance.choice([4, 12])}
    extra = {"direction": chance.choice(["east", "west"]), "cars": chance.choice([10, 60, 170]), "tonnes": 5000}
    work = {"train": train, "at_km": at_km, "minutes": chance.choice([1, 5])}
    return chance.choice(
        [
            {"do": "start_train", "kw": 9000, **extra},
            {"do": "cancel_train", "train": train},
            {"do": "work_order", **work},
            {"do": "work_order", **work, "add_cars": chance.choice([-8, 15, 60])},
            {"do": "work_order", **work, "add_cars": 30},
            {"do": "start_gang", **stretch, "admit": chance.choice(["none", "restricted"])},
            chance.choice([{"do": "stop_and_inspect"}, {"do": "slow_order", "speed_kmh": 30}]) | stretch,
        ]
    )
