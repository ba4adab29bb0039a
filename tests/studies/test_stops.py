"""Enforced stops on the test track: the real on-board computer, a real train, and an engineman who sleeps."""

from dataclasses import replace
from statistics import median

import pytest

from atcs.protocol.plant import SpeedLimit
from atcs.studies.braking.distances import make_up
from atcs.studies.braking.rig import START_M, Trial, braked, enforced, with_truth
from atcs.studies.braking.stops import CORNERS, beyond_tolerance, draw, draw_limits
from atcs.units import FOOT_M, MPH_M_S

COAL = Trial(make_up(100, 12_000), 20.0, to_go_m=4000)


def test_scattered_trains_stop_short_and_half_of_them_within_the_nearer_aim():
    shorts_m = [enforced(draw(seed)).short_m for seed in range(60)]
    assert min(shorts_m) > 0
    assert median(shorts_m) < 500 * FOOT_M


def test_the_scatter_passes_the_tolerance():
    errors = [beyond_tolerance(draw(seed).truth) for seed in range(300)]
    assert {"brakes", "brakes for the weight", "odometer"} <= {name for each in errors for name in each if each[name]}


@pytest.mark.parametrize("truth", CORNERS)
def test_at_the_tolerance_a_train_keeps_to_its_authority_and_its_limits(truth):
    for seed in range(5):
        assert enforced(replace(draw(seed), truth=truth)).short_m > 0
        assert enforced(replace(draw_limits(seed), truth=truth)).most_over_m_s() < 5 * MPH_M_S


def test_a_train_that_is_as_declared_is_warned_then_stopped_in_service():
    stop = enforced(COAL)
    assert list(stop.events) == ["warning", "enforcement"]
    assert stop.events["enforcement"][0] - stop.events["warning"][0] >= 8
    assert 0 < stop.short_m < 1200 * FOOT_M


@pytest.mark.parametrize(
    "trial",
    [
        replace(COAL, released_s=30, to_go_m=1900),
        replace(COAL, grades=((0, -1.0),), to_go_m=5000),
        replace(COAL, speed_m_s=2.0, grades=((0, -1.5),), to_go_m=600),
    ],
    ids=["depleted air", "a downgrade", "gathering speed while the brakes build up"],
)
def test_the_prediction_allows_for_what_lengthens_a_stop(trial):
    """Hazard 21. A computer that overlooked it would need the emergency brake, or overrun."""
    stop = enforced(trial)
    assert stop.short_m > 0
    assert list(stop.events) == ["warning", "enforcement"]


@pytest.mark.parametrize("truth", [{"brakes": 0.8}, {"weight": 1.25}], ids=["weak brakes", "a wrong consist"])
def test_a_train_that_slows_too_little_is_put_into_emergency_and_stops_short(truth):
    """Hazard 21."""
    trial = with_truth(COAL, **truth)
    stop = enforced(trial)
    penalty_s = stop.events["enforcement"][0]
    in_service = braked(replace(trial, speed_m_s=stop.speeds_m_s[penalty_s]), 1.0)
    assert stop.runs_m[penalty_s] + in_service.runs_m[-1] > trial.to_go_m
    assert "emergency" in stop.events
    assert stop.short_m > 0


def test_a_train_that_speeds_up_with_its_tail_in_a_restriction_is_braked():
    """Hazard 22. The head has left the limit, and the descent speeds the train up."""
    limit = SpeedLimit(from_m=START_M - 1000, to_m=START_M - 10, speed_mm_s=8000)
    stop = enforced(replace(COAL, speed_m_s=8.0, grades=((0, -0.7),), limits=(limit,), to_go_m=20_000))
    assert stop.events["enforcement"][1] == "speed"
    assert 0 < stop.most_over_m_s() < 5 * MPH_M_S
