"""The small railroad on which nodes are checked: 12 km of level track, with a siding from km 5 to km 7."""

from functools import cache
from pathlib import Path as FilePath
from typing import Any

from atcs.protocol.addresses import Kind
from atcs.protocol.rules import Signalling
from atcs.scenario.railroad import Railroad, compile_railroad
from atcs.scenario.reader import read_document
from atcs.track.path import Path
from atcs.track.routes import straightest

EAST, WEST, FOLLOWER, GANG = "901/2", "902", "903", "G/1"
"""The first and the last must be percent-encoded."""
DEPART_S = 6 * 3600
LENGTH_M = 600
SWITCH_M = 5000

_TRAIN = {"depart": "06:00", "length_m": LENGTH_M, "tonnes": 2500, "kw": 6600}
TRAINS = [_TRAIN | {"id": EAST, "direction": "east"}, _TRAIN | {"id": WEST, "direction": "west"}]
_DOCUMENT = {
    "format": 1,
    "name": "Conformance",
    "directions": ["east", "west"],
    "profile": [{"from_km": 0, "to_km": 12, "speed_kmh": 80}],
    "tracks": [{"name": "Baker", "kind": "siding", "from_km": 5, "to_km": 7}],
    "trains": TRAINS,
    "gangs": [{"id": GANG, "from_km": 2, "to_km": 3, "start": "06:08", "minutes": 3}],
    "control": {"patience_s": 900},
}


def lay(**changes: Any) -> Railroad:
    """By default two trains meet, and a gang works between them."""
    return compile_railroad(read_document(_DOCUMENT | changes, FilePath("atcs conform")))


@cache
def usual(signalling: Signalling = "moving") -> Railroad:
    return lay(signalling=signalling)


def main_line(railroad: Railroad, train: str = EAST) -> Path:
    """From the train's yard to the other."""
    service = next(service for service in railroad.services if service.train == train)
    return Path([leg.span for leg in straightest(railroad.layout, service)])


def name_of(kind: Kind) -> str:
    """The part that a node of this kind plays. A wayside unit has the switch at km 5."""
    if kind == "wayside":
        return usual().layout.switch_units[0]
    return {"onboard": EAST, "track-forces": GANG}.get(kind, kind)
