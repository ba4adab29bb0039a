"""Writes small scenarios for the reader's tests."""

import json
from pathlib import Path

import pytest

from atcs.protocol.base import InputError
from atcs.scenario.model import Scenario
from atcs.scenario.reader import load

PROFILE = {"from_km": 0, "to_km": 40, "speed_kmh": 80}
BAKER = {"name": "Baker", "kind": "siding", "from_km": 18, "to_km": 22}
TRAIN = {"id": "901", "direction": "east", "depart": "00:10", "length_m": 1500, "tonnes": 6000, "kw": 9900}
GANG = {"id": "G1", "from_km": 30, "to_km": 32, "start": "01:10", "minutes": 15}
STOP = {"train": "901", "at_km": 20}


class Toml(str):
    """Written as it is, without quotes."""


def toml(value: object) -> str:
    match value:
        case Toml():
            return value
        case dict():
            return "{" + ", ".join(_pairs(value)) + "}"
        case list():
            return "[" + ", ".join(map(toml, value)) + "]"
        case float():
            return repr(value)
    return json.dumps(value)


def _pairs(table: dict[str, object]) -> list[str]:
    return [f"{json.dumps(key)} = {toml(value)}" for key, value in table.items() if value is not None]


def write(folder: Path, **changes: object) -> Path:
    """One train on 40 km with a siding, but for `changes`. `None` leaves a key out; bytes make a CSV file."""
    document = {"format": 1, "profile": [PROFILE], "tracks": [BAKER], "trains": [TRAIN]} | changes
    for key, value in document.items():
        if isinstance(value, bytes):
            (folder / f"{key}.csv").write_bytes(value)
            document[key] = f"{key}.csv"
    (folder / "scenario.toml").write_text("\n".join(_pairs(document)), encoding="utf-8")
    return folder


def read(folder: Path, **changes: object) -> Scenario:
    return load(write(folder, **changes))


def refusal(folder: Path, **changes: object) -> list[str]:
    """The lines of the error, without the folder's name."""
    with pytest.raises(InputError) as caught:
        read(folder, **changes)
    return str(caught.value).replace(f"{folder}/", "").splitlines()
