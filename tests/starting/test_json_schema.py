import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from atcs.scenario.files import shipped, shipped_folder
from atcs.scenario.schema import SECTIONS, TABLES, TOP_LEVEL
from atcs.starting.json_schema import FILE_NAME, bounds, scenario_schema
from atcs.starting.meanings import TOP, meaning
from atcs.tables.cells import Misfit, Number
from tests.scenario.reading import BAKER, PROFILE, TRAIN, read
from tests.support.machine import shared

SOUND = {"format": 1, "profile": [PROFILE], "tracks": [BAKER], "trains": [TRAIN]}
COLUMNS = [(table, column) for table, columns in (TABLES | SECTIONS | {TOP: TOP_LEVEL}).items() for column in columns]
VALIDATOR = Draft7Validator(scenario_schema())


def mistakes(document):
    """As an editor sees it, to which a TOML time is text."""
    return [error.message for error in VALIDATOR.iter_errors(json.loads(json.dumps(document, default=str)))]


def test_the_committed_schema_is_what_the_command_prints(command):
    Draft7Validator.check_schema(scenario_schema())
    committed = shipped_folder("scenarios") / FILE_NAME

    assert committed.read_text() == command("schema"), f"run `atcs schema > scenarios/{FILE_NAME}`"


def test_every_column_and_setting_is_explained():
    assert [(table, column.heading) for table, column in COLUMNS if not meaning(table, column).text] == []


def test_every_shipped_scenario_is_valid():
    assert {name: mistakes(tomllib.loads(path.read_text())) for name, path in shipped().items()} == {
        name: [] for name in shipped()
    }


def test_the_reference_railroads_are_valid():
    files = sorted(shared("scenarios").glob("*/scenario.toml"))

    assert files
    assert [mistake for file in files for mistake in mistakes(tomllib.loads(file.read_text()))] == []


@pytest.mark.parametrize(("path", "file"), [("line", "line/scenario.toml"), ("in/line.toml", "in/line.toml")])
def test_a_new_scenario_names_a_schema_beside_it_that_it_keeps_to(command, path, file):
    command("new", path, "--length-mi", 50)
    text = Path(file).read_text()

    schema = Path(file).parent / text.splitlines()[0].removeprefix("#:schema ")

    assert (json.loads(schema.read_text()), mistakes(tomllib.loads(text))) == (scenario_schema(), [])


def without(row, key):
    return {each: value for each, value in row.items() if each != key}


@pytest.mark.parametrize(
    "changes",
    [
        {"signaling": "fixed"},
        {"signalling": "fixd"},
        {"format": 2},
        {"fixed_block": {"aspects": 5}},
        {"control": {"retry": 5}},
        {"radio": {"loss": 1}},
        {"profile": [PROFILE | {"grade": 1}]},
        {"profile": [PROFILE | {"speed_mph": 50}]},
        {"profile": [without(PROFILE, "speed_kmh") | {"speed_mph": 300}]},
        {"tracks": [without(BAKER, "to_km")]},
        {"trains": [without(TRAIN, "kw")]},
        {"trains": [TRAIN | {"depart": "6:75"}]},
        {"trains": [TRAIN | {"priority": 2.5}]},
    ],
    ids=str,
)
def test_a_slip_is_invalid(changes):
    assert mistakes(SOUND | changes)


@pytest.mark.parametrize(
    "changes",
    [
        *({"trains": [TRAIN | {"depart": time}]} for time in ("6:10 PM", "1810", 1810, "26:30:15")),
        {
            "trains": [without(TRAIN, "kw") | {"locomotive": "A"}],
            "locomotives": [{"name": "A", "tons": 200, "hp": 4400}],
        },
        {
            "posts": [{"post": 100, "at_km": 0}, {"post": "120X", "at_km": 20}, {"post": "140X", "at_km": 40}],
            "signals": [{"at_post": "MP 130.5X"}, {"at_post": 105}],
        },
    ],
    ids=str,
)
def test_other_ways_of_writing_are_valid_and_are_read(tmp_path, changes):
    assert not mistakes(SOUND | changes)
    assert read(tmp_path, **changes).trains


def test_each_range_is_the_readers_own():
    for kind in {kind for _, column in COLUMNS for kind in column.spellings.values() if isinstance(kind, Number)}:
        low, high = bounds(kind)
        inside, outside = (0, 1) if kind.whole else (1e-4 * abs(high), 0.1 * abs(high) + 1)
        kind.parse(low + inside), kind.parse(high - inside)
        for beyond in (low - outside, high + outside):
            with pytest.raises(Misfit):
                kind.parse(beyond)
