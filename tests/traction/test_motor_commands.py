"""`atcs traction motor` and `regen`, and the trains that their results haul."""

import csv
import json
import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from atcs.traction.regen import brake_characteristics, read_scheme
from tests.support.lone import errors_of
from tests.support.machine import ATCS, long
from tests.traction.machines import altered, traction

OVER_A_SUMMIT = """
profile = [
  { from_km = 0, to_km = 8, speed_kmh = 90, grade_pct = 0.6 },
  { from_km = 8, to_km = 20, speed_kmh = 70, grade_pct = -1.2 },
  { from_km = 20, to_km = 26, speed_kmh = 100 },
]
stops = [{ train = 1, at_km = 22, minutes = 1 }]
"""
TRAIN = 'id = 1, direction = "east", depart = "0:00", tonnes = 1200, cars = 20, locomotives = 2'


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    """A folder for each example, with its results and a scenario that names them as they are."""
    top = tmp_path_factory.mktemp("designs")
    assert traction("regen", "--out", top / "electric").exit_code == 0
    for name in ("electric", "diesel-electric"):
        assert traction("motor", name, "--out", top / name).exit_code == 0
        files = (top / name / f"{table}.csv" for table in ("locomotives", "effort_curves", "brake_curves"))
        tables = "".join(f'{file.stem} = "{file.name}"\n' for file in files if file.exists())
        trains = f'trains = [{{ {TRAIN}, locomotive = "{name}" }}]'
        (top / name / "scenario.toml").write_text(f"format = 1\n{tables}{OVER_A_SUMMIT}{trains}")
    return top


def runtime(out, *arguments):
    result = CliRunner().invoke(app, ["runtime", *map(str, arguments), "--out", str(out), "--json"])
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout)


@pytest.mark.parametrize("example", ["electric", "diesel-electric"])
@pytest.mark.parametrize("units", [1, 2])
def test_run_and_runtime_agree_on_a_designed_locomotive(example, units, designs):
    text = (designs / example / "scenario.toml").read_text().replace("locomotives = 2", f"locomotives = {units}")
    (file := designs / example / f"{units}.toml").write_text(text)
    scenario = load(file)
    assert errors_of(scenario, scenario.trains[0]) == pytest.approx((0, 0, 0), abs=0.02)


@pytest.mark.parametrize("example", ["electric", "diesel-electric"])
def test_locomotive_option_hauls_as_the_scenarios_own_tables_do(example, designs, tmp_path):
    (plain := tmp_path / "plain.toml").write_text(f"format = 1{OVER_A_SUMMIT}trains = [{{ {TRAIN}, kw = 3000 }}]")
    named, fitted = runtime(tmp_path, designs / example), runtime(tmp_path, plain, "--locomotive", designs / example)
    for figure in ("running_time_s", "energy_kwh", "regenerated_kwh" if example == "electric" else "fuel_l"):
        assert fitted[figure] == pytest.approx(named[figure], rel=0.01), figure
    assert fitted["running_time_s"] < 0.97 * runtime(tmp_path, plain)["running_time_s"]


def test_descent_returns_the_brakes_share_of_what_it_absorbs(designs, tmp_path):
    """The line is all downhill and is run at 72 km/h, so the share is that of the two notches beside the effort."""
    tables = (designs / "electric/scenario.toml").read_text().partition("\nprofile")[0]
    (descent := designs / "electric/descent.toml").write_text(
        f"{tables}\nprofile = [{{ from_km = 0, to_km = 10, speed_kmh = 72, grade_pct = -1.5 }}]\n"
        f'trains = [{{ {TRAIN}, locomotive = "electric", entry_speed_kmh = 72 }}]'
    )
    run = runtime(tmp_path, descent, "--no-margins")
    unit_n = run["electric_brake_kwh"] * 3.6e6 / run["length_m"] / 2
    curves = [notch.curve() for notch in brake_characteristics(read_scheme("electric")).notches]
    working = [curve for curve in curves if curve.covers(20) and curve.notch.startswith("parallel")]
    points = sorted((curve.effort_n(20), curve.at(curve.powers_w, 20)) for curve in working)
    share = np.interp(unit_n, *zip(*points, strict=True)) / (unit_n * 20)
    assert run["regenerated_kwh"] / run["electric_brake_kwh"] == pytest.approx(share, rel=0.005)


def test_standing_diesel_burns_the_idling_rate_of_its_design_and_no_more(designs, tmp_path):
    short, long = (runtime(tmp_path, designs / "diesel-electric", "--dwell", s)["fuel_l"] for s in (600, 4200))
    assert long - short == pytest.approx(2 * 5 * 3.785, abs=0.1)


@pytest.mark.parametrize(
    ("command", "change", "status", "message"),
    [
        ("motor", ("max_a = 480", "max_a = 650"), 1, "at 0.0 km/h: an armature current of 650 A is outside saturation"),
        ("regen", ("field_a = 500", "field_a = 700"), 1, "series 10: a field current of 700 A is outside saturation"),
        ("motor", ("\n0,80,512", "\n0,80,high"), 2, "electric-saturation.csv, line 4, column emf_v: 'high' is not"),
    ],
)
def test_failure_is_one_line_that_says_where_and_leaves_no_results(command, change, status, message, tmp_path):
    arguments = [*ATCS, "traction", command, altered(tmp_path, command, "electric", change)]
    ended = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    (line,) = ended.stderr.splitlines()
    assert (ended.returncode, ended.stdout) == (status, "")
    assert message in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("motor", "format = 1", "key saturation: there is no such table"),
        ("motor", "format = 1\nmotor = 3\nengine = []\ngroupings = 1", "key motor"),
        ("motor", "format = 2", "newer"),
        ("regen", "format = 1", "design"),
        ("regen", 'format = 1\ndesign = "electric"', "key groupings: there is no such table"),
        ("regen", 'format = 1\ndesign = "case.toml"', "unknown key 'design'"),
    ],
)
def test_file_of_the_wrong_shape_is_refused(command, text, message, tmp_path):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(InputError, match=f"case.toml.*{message}"):
        traction(command, tmp_path / "case.toml", "--out", tmp_path / "out")


def test_brake_takes_the_design_beside_it(tmp_path):
    altered(tmp_path, "motor", "electric", ("tonnes = 120", "tonnes = 100"))
    brake = altered(tmp_path, "regen", "electric", ('design = "electric"', 'design = "../motor/electric.toml"'))
    summary = json.loads(traction("regen", brake, "--out", tmp_path, "--json").stdout)
    assert summary["greatest_effort_kn"] == pytest.approx(0.15 * 100 * 9.80665, abs=0.01)


@pytest.mark.parametrize(("command", "charts"), [("motor", 6), long("regen", 4)])
def test_names_stay_text_in_the_page_and_the_tables(command, charts, page, tmp_path):
    name = "=<img src=x onerror=alert(1)>"
    traction(command, altered(tmp_path, command, "electric", ('"series"', f'"{name}"')), "--out", tmp_path)
    with (tmp_path / f"{command}.csv").open() as file:
        assert next(csv.DictReader(file))["notch"].startswith(f"'{name}")
    page.set_content((tmp_path / f"{command}.html").read_text(encoding="utf-8"))
    assert page.locator(".legendtext").first.text_content() == name
    assert page.locator(".plot:has(.js-line)").count() == charts
