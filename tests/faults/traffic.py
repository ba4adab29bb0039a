"""The railroad that the faults are tried on: 40 km with a siding, a meet, and a follower."""

import pytest

from tests.support.machine import long
from tests.support.running import run

FREIGHT = {"tonnes": 4000, "kw": 6000, "cars": 50}
FIRST = FREIGHT | {"id": "901", "direction": "east", "depart": "00:10"}
OPPOSING = FREIGHT | {"id": "902", "direction": "west", "depart": "00:15"}
FOLLOWER = FREIGHT | {"id": "903", "direction": "east", "depart": "00:16"}
DOUBLE = [{"name": "second", "kind": "main", "from_km": 0, "to_km": 40}]
START_S, MENDED_S = 840, 2040
"""The first train is then near km 3, at nearly full speed."""

each_signalling = pytest.mark.parametrize("signalling", ["fixed", long("virtual"), "moving"])


def fault(kind, **fields):
    return {"kind": kind, "start": "00:14", "minutes": 20} | fields


def run_with(*faults, trains=(FIRST, OPPOSING, FOLLOWER), **changes):
    return run(trains=list(trains), faults=list(faults), **changes)


def safe_and_home(ran):
    return not ran.findings and not ran.results.unfinished


def over(ran, post_m, track=None):
    """The seconds at which any train covered a post."""
    return [
        row["t_s"]
        for row in ran.trace
        if row["from_m"] <= post_m <= row["to_m"] and track in (None, row["track"]) and "rogue" not in row["train"]
    ]


def head_m(ran, train, t_s):
    return max(row["to_m"] for row in ran.rows(train) if row["t_s"] == t_s)


def speed_m_s(ran, train, t_s):
    return next(row["speed_m_s"] for row in ran.rows(train) if row["t_s"] == t_s)
