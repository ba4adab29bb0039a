"""`atcs braking`: its figures, its plot, and how it compares with a railway's published tables."""

import json

import pytest

from atcs.reports.braking import render
from atcs.studies.braking.distances import curves, distances, make_up
from benchmarks import artc
from tests.support.machine import shared
from tests.support.processes import atcs

GW30 = ("--cars", 56, "--tonnes", 3276, "--length-m", 1200, "--speed-kmh", 80)


def test_one_braking_ratio_comes_within_a_third_of_the_artc_tables():
    rows = artc.published(shared("data", "artc-braking", "freight_stopping_distances.csv"))
    ratio = artc.fit(rows)
    assert 0.085 <= ratio <= 0.14
    assert artc.shares(rows, ratio) == pytest.approx([1] * 12, abs=1 / 3)


@pytest.mark.parametrize("grade_pct", [-1, 0, 1])
@pytest.mark.parametrize("speed_m_s", [3, 14, 25])
def test_the_warning_comes_before_the_penalty_and_that_before_the_true_curves(speed_m_s, grade_pct):
    _, warning_m, penalty_m, service_m, emergency_m = distances(make_up(80, 8000), speed_m_s, grade_pct)
    assert warning_m > penalty_m > service_m > emergency_m > 0


def test_the_command_prints_one_object_and_a_better_ratio_shortens_the_stop(tmp_path):
    poor, good = (atcs("braking", *GW30, "--braking-ratio", ratio, "--json", cwd=tmp_path) for ratio in (0.09, 0.13))
    assert (poor.returncode, poor.stderr) == (0, "")
    poor, good = json.loads(poor.stdout), json.loads(good.stdout)
    assert poor["service_m"] > good["service_m"] > good["emergency_m"]
    assert (tmp_path / "out" / "braking.html").is_file()


def test_a_train_that_cannot_stop_is_said_to(tmp_path):
    done = atcs("braking", *GW30, "--grade-pct", -8, cwd=tmp_path)
    assert done.returncode == 1
    assert "cannot stop" in done.stderr
    assert "does not stop" in done.stdout


def test_bad_figures_are_all_named(tmp_path):
    done = atcs("braking", "--cars", 10, "--tonnes", "nan", "--speed-kmh", 50, "--braking-ratio", 11, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--tonnes: got nan" in done.stderr
    assert "--braking-ratio: got 11.0; expected a number from 0.01 to 1" in done.stderr


def test_the_plot_shows_the_curves_and_an_enforced_stop_offline(page):
    page.set_content(render(curves(make_up(56, 3276), 20, 0)))
    page.wait_for_selector(".legendtext")
    assert {"warning", "enforcement", "true, full service"} <= set(page.locator(".legendtext").all_text_contents())
    assert "m short" in page.locator("#chart").text_content()
