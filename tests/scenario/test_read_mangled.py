"""However a scenario is damaged, the reader gives a sound scenario or an `InputError`."""

import copy
from itertools import pairwise
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from atcs.scenario.schema import SECTIONS, TABLES, TOP_LEVEL
from tests.scenario.reading import BAKER, GANG, PROFILE, STOP, TRAIN, Toml, read, write
from tests.support import mangling

pytestmark = pytest.mark.filterwarnings("ignore::atcs.protocol.base.InputWarning")

WHOLE: dict[str, Any] = {
    "days": 2,
    "external": ["901"],
    "profile": [PROFILE | {"to_km": 20}, PROFILE | {"from_km": 20}],
    "tracks": [BAKER, {"name": "Mill", "kind": "spur", "from_km": 19, "to_km": 21, "beside": "Baker"}],
    "crossovers": [{"at_km": 20, "from_track": "main", "to_track": "Baker"}],
    "signals": [{"at_km": 5}],
    "limits": [dict(PROFILE)],
    "slow_orders": [dict(PROFILE)],
    "trains": [TRAIN, TRAIN | {"id": "902", "direction": "west", "from_km": 30}],
    "stops": [STOP | {"kind": "clear"}, STOP | {"train": "902", "track": "Mill"}],
    "gangs": [GANG],
    "radio": {},
    "control": {},
    "fixed_block": {},
}
COLUMNS = {"": TOP_LEVEL} | {name: (TABLES | SECTIONS)[name] for name in WHOLE if name in TABLES | SECTIONS}
ODD: list[object] = [
    *(
        None,
        "",
        " ",
        True,
        0,
        1,
        -1,
        3,
        19,
        20,
        40,
        0.0001,
        39.95,
        1e308,
        10**400,
        float("nan"),
        float("inf"),
    ),
    *("main", "Baker", "Mill", "901", "901/2", "west", "clear", "25:00", "\0", "a\nb", "1e999", "1,5"),
    *(
        [],
        {},
        [[]],
        [{}],
        ["a", "b"],
        [1, 1],
        Toml("1979-05-27"),
        Toml("07:32:00.5"),
        Toml("0x" + "f" * 5000),
    ),
]
CELLS = [(name, heading) for name, columns in COLUMNS.items() for c in columns for heading in c.spellings]
SEEDED = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def load_or_refuse(folder: Path) -> None:
    try:
        scenario = load(folder)
    except InputError as error:
        lines = str(error).splitlines()
    else:
        assert all(before.to_m == after.from_m for before, after in pairwise(scenario.profile))
        assert scenario.trains or scenario.gangs
        assert all(scenario.from_m <= track.from_m < track.to_m <= scenario.to_m for track in scenario.tracks)
        return
    assert lines
    assert all(line.startswith(str(folder)) for line in lines)


def test_scenario_is_sound_before_it_is_mangled(tmp_path: Path) -> None:
    assert len(read(tmp_path, **WHOLE).trains) == 4


@SEEDED
@given(st.lists(st.tuples(st.sampled_from(CELLS), st.integers(0, 1), st.sampled_from(ODD)), max_size=4))
def test_odd_values_give_only_input_errors(edits: list[tuple[tuple[str, str], int, object]]) -> None:
    document = copy.deepcopy(WHOLE)
    # The top level is edited last, since that may replace a whole table.
    for (name, heading), number, value in sorted(edits, key=lambda edit: not edit[0][0]):
        table = document[name] if name else document
        row = table[number % len(table)] if isinstance(table, list) else table
        row[heading] = value
    with TemporaryDirectory() as folder:
        load_or_refuse(write(Path(folder), **document))


@SEEDED
@given(
    st.sampled_from(["scenario.toml", "trains.csv"]),
    st.integers(0, 2000),
    st.integers(0, 12),
    st.binary(max_size=3) | st.sampled_from([b",", b'"', b"\n", b"\r", b";", b"-", b"."]),
)
def test_damaged_bytes_give_only_input_errors(name: str, at: int, cut: int, patch: bytes) -> None:
    trains = b"id,direction,depart,cars,tonnes,kw\n901,east,00:10,50,6000,9900\n902,west,01:00,9,900,3000\n"
    with TemporaryDirectory() as folder:
        file = write(Path(folder), **WHOLE | {"trains": trains}) / name
        data = file.read_bytes()
        at %= len(data)
        file.write_bytes(data[:at] + patch + data[at + cut :])
        load_or_refuse(file.parent)


def test_damaged_spreadsheets_give_only_input_errors():
    accepted = [mangling.scenario_files(Random(seed).randbytes(120)) for seed in range(200)]
    assert 20 < sum(accepted) < 180
