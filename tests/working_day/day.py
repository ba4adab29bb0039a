"""One train, 901, on 40 km with the siding Baker from km 18 to 22. It leaves at 00:10, and is at km 10 by 00:21."""

import pytest

from tests.scenario.reading import BAKER, TRAIN
from tests.support.running import run

WESTWARD = TRAIN | {"id": "902", "direction": "west"}
HAND_BAKER = BAKER | {"switches": "hand"}
ASLEEP = {"kind": "engineman_asleep", "train": "901", "start": "00:18", "minutes": 20}
EVERY_SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])


def at(start, do, **cells):
    return {"start": start, "do": do, **cells}


def day(*commands, **changes):
    return run(commands=list(commands), trace=True, **changes)


def outcomes(result):
    return [(event["do"], event["done"]) for event in sorted(result.logged("command"), key=lambda e: e["number"])]


def said(result, number):
    (event,) = result.logged("command", number=number)
    return event["text"]


def inside(result, train, from_km, to_km):
    """The seconds at which any of it was between these posts."""
    return [row for row in result.rows(train) if row["to_m"] > from_km * 1000 and row["from_m"] < to_km * 1000]


def top_kmh(rows):
    return 3.6 * max(row["speed_m_s"] for row in rows)


def standing(result, train, from_km, to_km):
    """The seconds at which an eastward train stood with its head between these posts."""
    return [row for row in result.rows(train) if not row["speed_m_s"] and from_km * 1000 < row["to_m"] <= to_km * 1000]


def finished_safely(result):
    return not result.findings and not result.results.unfinished
