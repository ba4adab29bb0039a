"""railtoolkit's YAML and TTOBench's JSON, with small files of our own."""

import json
from copy import deepcopy
from random import Random

import pytest
import yaml

from atcs.protocol.base import Impossible, InputError
from atcs.traction.running import all_out, read_trips

G = 9.80665
UNIT = {
    "id": "unit",
    "vehicle_type": "traction unit",
    "length": 20,
    "mass": 80,
    "mass_traction": 60,
    "rotation_mass": 1.1,
    "base_resistance": 2,
    "rolling_resistance": 1,
    "air_resistance": 5,
    "tractive_effort": [[0, 200_000], [100, 60_000]],
}
CAR = {"id": "car", "vehicle_type": "freight", "length": 15, "mass": 20, "load_limit": 50, "rotation_mass": 1.04}
CAR |= {"speed_limit": 90, "base_resistance": 1.5, "air_resistance": 4}
STOCK = {"schema_version": "2022.05", "trains": [{"id": "ore", "formation": ["unit", "car", "car"]}]}
STOCK |= {"vehicles": [UNIT, CAR]}
PATHS = {"paths": [{"id": "hill", "characteristic_sections": [[1000, 120, 0], [3000, 60, 8], [5000, 60, 0]]}]}
QUANTITIES = {
    "mass": ("t", 100),
    "rho": ("%", 8),
    "max traction force": ("kN", 100),
    "max traction power": ("kW", 1000),
    "max pn braking force": ("kN", 80),
    "rolling resistance r0": ("kN", 2),
    "rolling resistance r1": ("kN/(km/h)", 0.01),
    "rolling resistance r2": ("kN/(km/h)^2", 0.001),
    "efficiency traction": ("%", 80),
}
METRO = {key: {"unit": unit, "value": value} for key, (unit, value) in QUANTITIES.items()}
TRACK = {
    "stops": {"unit": "m", "values": [0, 1500, 4000]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 72], [2000, 54]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 0], [1000, 10]]},
    "curvatures": {
        "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
        "values": [[0, "infinity", "infinity"], [3000, -500, -500]],
    },
}
FILES = {"train.yaml": STOCK, "path.yaml": PATHS, "train.json": METRO, "path.json": TRACK}


@pytest.fixture
def trips(tmp_path, monkeypatch):
    """Reads two of `FILES`, or in place of either a name with what the file holds."""
    monkeypatch.chdir(tmp_path)

    def written(file):
        name, content = (file, FILES[file]) if isinstance(file, str) else file
        if not isinstance(content, bytes):
            content = (yaml.safe_dump if name.endswith("yaml") else json.dumps)(content).encode()
        (tmp_path / name).write_bytes(content)
        return name

    return lambda train, path, **options: read_trips(written(train), written(path), **options)


def test_railtoolkits_vehicles_are_summed_as_its_formulas_say(trips):
    [(train, route)] = trips("train.yaml", "path.yaml")
    a, b, c = train.resistance
    unit_n, cars_n = G * (2 * 60 + 20 + 5 * 80 * (87 / 100) ** 2), G * 140 * (1.5 + 4 * (72 / 100) ** 2)
    assert a + 20 * b + 400 * c == pytest.approx(unit_n + cars_n)
    assert (train.mass_kg, train.length_m, train.max_speed_m_s, train.deceleration_m_s2) == (220e3, 50, 25, 0.225)
    assert train.rotating_mass == pytest.approx((80 * 1.1 + 40 * 1.04) / 120)
    assert (route.length_m, route.place(0), route.grades[1]) == (4000, "km 1", (2000, 0.008))


def test_ttobenchs_units_are_converted_and_its_stops_are_made(trips):
    [(train, route)] = trips("train.json", "path.json", dwell_s=30)
    assert train.resistance == pytest.approx((2000, 36, 12.96))
    assert (train.mass_kg, train.rotating_mass, train.locomotive.effort_n(20)) == pytest.approx((1e5, 1.08, 5e4), 1e-3)
    run = all_out(train, route)
    assert run.at_m[1:][run.cells.run_m == 0] == pytest.approx([1500])
    assert run.balance.height * 3.6e6 == pytest.approx(1e5 * G * 30)
    assert run.balance.curves * 3.6e6 == pytest.approx(1e5 * G * 1000 * 0.0004 * 1746.4 / 500, rel=1e-3)


@pytest.mark.parametrize(("train", "path"), [("train.yaml", "path.json"), ("train.json", "path.yaml")])
def test_a_train_of_either_kind_runs_both_ways_over_a_route_of_the_other(trips, train, path):
    up, down = (all_out(*trip) for trip in trips(train, path, direction="both"))
    assert up.balance.height == pytest.approx(-down.balance.height)
    assert up.energy_kwh > down.energy_kwh > 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["train.yaml", "train.json"])
def test_a_file_that_windows_has_saved_is_read(trips, name, encoding):
    text = yaml.safe_dump(STOCK) if name.endswith("yaml") else json.dumps(METRO, indent=1)
    assert trips((name, text.replace("\n", "\r\n").encode(encoding)), "path.yaml") == trips(name, "path.yaml")


def stock(**unit):
    return "train.yaml", STOCK | {"vehicles": [UNIT | unit, CAR]}


@pytest.mark.parametrize(
    ("train", "said"),
    [
        (stock(mass="heavy"), "train.yaml, vehicles, entry 1, mass: got 'heavy'; expected a valid number"),
        (stock(mass=-1), "train.yaml, vehicles, entry 1, mass: got '-1'; expected greater than or equal to 0.1"),
        (stock(id="loco"), "train.yaml, trains, entry 1, formation: there is no vehicle 'unit'"),
        (stock(speed_limt=80), "vehicles, entry 1: unknown key 'speed_limt'; did you mean 'speed_limit'?"),
        (stock(tractive_effort=[[50, 1], [20, 1]]), "tractive_effort speed of entry 2 is 20, after 50"),
        (("train.yaml", b"trains: [\n  a: b: c"), "train.yaml, line 2, column 7: not valid YAML"),
        (("train.json", b'{"mass": }'), "train.json, line 1, column 10: not valid JSON"),
        (("train.json", METRO | {"mass": {"unit": "lb", "value": 1}}), "train.json, mass: the unit is 'lb'"),
        (("train.yaml", STOCK | {"trains": STOCK["trains"] * 2}), "trains, entry 1: entry 2 is also 'ore'"),
        (("train.yaml", PATHS), "train.yaml: this is a route; expected railtoolkit rolling stock"),
        (("train.yaml", b""), "train.yaml: it holds no train"),
        (("train.yaml", b"[" * 1000), "train.yaml"),
    ],
)
def test_a_bad_train_is_refused_with_the_place_and_the_cause(trips, train, said):
    with pytest.raises(InputError) as caught:
        trips(train, "path.yaml")
    assert said in str(caught.value)


def spoilt(chance, value):
    if isinstance(value, dict | list) and value and chance.random() < 0.9:
        key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if chance.random() < 0.1:
            del value[key]
        else:
            value[key] = spoilt(chance, value[key])
        return value
    return chance.choice([None, True, "", "x", 0, -1, 0.5, 7, 900, 1e300, float("nan"), [], {}, [[]], "infinity"])


@pytest.mark.parametrize("name", FILES)
def test_a_spoilt_file_gives_a_run_or_a_clear_error(trips, name):
    chance, outcomes = Random(1), set()
    for _ in range(60):
        file = (name, spoilt(chance, deepcopy(FILES[name])))
        try:
            for trip in trips(*((file, "path.json") if name.startswith("train") else ("train.json", file))):
                assert 0 < all_out(*trip).running_time_s < 1e6
            outcomes.add("ran")
        except InputError as error:
            outcomes.add(name in str(error))
        except Impossible as trouble:
            outcomes.add("km" in str(trouble))
    assert outcomes == {"ran", True}
