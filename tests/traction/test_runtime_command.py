"""`atcs runtime` as a user runs it."""

import csv
import json
from pathlib import Path

import pytest

from atcs.protocol.base import InputError
from tests.scenario.reading import PROFILE, TRAIN, write
from tests.support.commands import invoke


def runtime(*arguments):
    return invoke("runtime", *arguments)


def rows(name):
    with Path("out", name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_gives_each_train_in_each_direction_and_its_files_agree():
    runs = json.loads(runtime("suburban", "--direction", "both", "--json").stdout)["runs"]
    assert [(run["train"], run["direction"]) for run in runs] == [
        ("S1", "out"),
        ("S1", "in"),
        ("S2", "in"),
        ("S2", "out"),
    ]
    for run in runs:
        along, times = (
            [row for row in rows(name) if (row["train"], row["direction"]) == (run["train"], run["direction"])]
            for name in ("runtime.csv", "runtime_times.csv")
        )
        totals = pytest.approx((run["running_time_s"], run["energy_kwh"]), abs=0.3)
        assert (float(along[-1]["t_s"]), float(along[-1]["energy_kwh"])) == totals
        assert (
            sum(float(row["dwell_s"]) + float(row["running_s"]) for row in times),
            sum(float(row["energy_kwh"]) for row in times),
        ) == totals


def test_make_up_prints_a_coasting_point_for_each_section_and_saves_energy():
    fast = json.loads(runtime("suburban", "--id", "S1", "--json").stdout)
    printed = runtime("suburban", "--id", "S1", "--make-up", 8, "--rms", "0:60").stdout
    coasted = json.loads(Path("out/runtime.json").read_text())
    assert (printed.count(" km/h, for km "), len(rows("runtime_coasting.csv"))) == (4, 4)
    assert coasted["energy_kwh"] < fast["energy_kwh"]
    assert coasted["rms"][0]["motor_a"] > coasted["rms_motor_a"]


def test_a_time_is_met_or_else_the_run_says_why_not():
    assert json.loads(runtime("suburban", "--id", "S1", "--time", 1300, "--json").stdout)["running_time_s"] == (
        pytest.approx(1300, abs=0.1)
    )
    result = runtime("suburban", "--id", "S1", "--time", 300, "--json")
    assert (result.exit_code, json.loads(result.stdout)["running_time_s"]) == (1, None)
    assert "Train S1 cannot run from km 0 to km 11.8 in 300 s" in result.stderr


def test_a_train_that_cannot_climb_does_not_stop_the_others():
    profile = [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 10, "grade_pct": 1.5}]
    result = runtime(write(Path(), profile=profile, trains=[TRAIN | {"id": "weak", "kw": 3300}, TRAIN]))
    assert (result.exit_code, [row["train"] for row in rows("runtime_trains.csv")]) == (1, ["901"])
    assert "Train weak stalls at km 11." in result.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--make-up", 5, "--time", 900), "expected only one of them"),
        (("--make-up", "nan"), "--make-up: got nan"),
        (("--rms", "60"), "--rms: got '60'"),
        (("--rms", "0:60"), "has no currents"),
        (("suburban", "--id", "S3"), "there is no train 'S3'"),
        (("--train", "none.yaml"), "none.yaml: cannot be read"),
        (("--locomotive", "nowhere"), "nowhere"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(arguments, said):
    with pytest.raises(InputError, match=said):
        runtime(*arguments)
    assert not Path("out").exists()


def test_the_page_draws_its_charts_and_shows_a_name_as_text(page):
    name = '=<img src=x onerror="alert(1)">'
    runtime(write(Path(), name=name))
    page.set_content(Path("out/runtime.html").read_text(encoding="utf-8"))
    page.wait_for_function("document.querySelectorAll('.plot .scatterlayer').length == 4")
    assert name in page.inner_text("body")
    assert not rows("runtime.csv")[0]["route"].startswith("=")
