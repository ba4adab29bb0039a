import pytest

from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.working_day.day import EVERY_SIGNALLING, at, day, finished_safely, inside, said, top_kmh

IN_THE_WAY = GANG | {"from_km": 14, "to_km": 15, "start": "00:08", "minutes": 70}
LIGHT_ENGINE = TRAIN | {"length_m": 20, "tonnes": 200, "kw": 3300}


def full_throttle(from_minute, to_minute):
    """Again and again, as one would who means to get past."""
    seconds = range(from_minute * 60, to_minute * 60, 20)
    return [at(f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}", "drive", train="901", throttle=8) for s in seconds]


@EVERY_SIGNALLING
@pytest.mark.parametrize(("train", "grade_pct"), [(TRAIN, 0), (TRAIN, -1), (LIGHT_ENGINE, 0), (LIGHT_ENGINE, -2)])
def test_a_person_who_drives_at_the_end_of_an_authority_is_stopped_however_often_he_tries(signalling, train, grade_pct):
    result = day(
        *full_throttle(12, 75),
        at("01:15", "hand_back", train="901"),
        gangs=[IN_THE_WAY],
        trains=[train],
        profile=[PROFILE | {"grade_pct": grade_pct}],
        signalling=signalling,
    )

    assert finished_safely(result)
    assert result.logged("enforcement", cause="authority")
    # A penalty that goes to emergency has the gang clear the track, and the train may then be let go first.
    clear_s = result.results.outcome.work[0].spells[0].to_s
    assert inside(result, "901", 14, 15)[0]["t_s"] > clear_s
    assert len([t_s for t_s, _ in result["901"].enforcements if t_s < clear_s]) > 1


def test_a_person_drives_a_train_across_the_line_and_full_throttle_does_not_break_a_limit():
    result = day(at("00:09", "drive", train="901", throttle=8))

    assert finished_safely(result)
    assert result["901"].departed_s >= 600
    assert 80 < top_kmh(result.rows("901")) < 88


def test_a_person_who_runs_past_a_stop_still_finishes_the_run():
    result = day(*full_throttle(12, 90), stops=[{"train": "901", "at_km": 30, "minutes": 0}])

    assert finished_safely(result)


def test_each_control_does_what_it_says():
    def speed_at_00_20(**controls):
        result = day(at("00:19", "drive", train="901", **controls), at("00:21", "hand_back", train="901"))
        assert finished_safely(result)
        return next(row["speed_m_s"] for row in result.rows("901") if row["t_s"] == 19 * 60 + 40)

    settings = [
        {"emergency": True},
        {"brake": 100},
        {"brake": 30},
        {"throttle": -2},
        {},
        {"throttle": 3},
        {"throttle": 8},
    ]
    speeds = [speed_at_00_20(**controls) for controls in settings]
    assert speeds == sorted(set(speeds))


def test_the_air_brake_cannot_be_eased_but_only_released():
    result = day(
        at("00:19:00", "drive", train="901", brake=60),
        at("00:19:05", "drive", train="901", brake=20),
        at("00:19:10", "drive", train="901", brake=0),
        at("00:20", "hand_back", train="901"),
    )

    assert [said(result, number) for number in (2, 3)] == ["throttle 0, brake 60 %", "throttle 0, brake 0 %"]


def test_a_train_that_is_left_with_its_brakes_on_is_named_as_unfinished():
    result = day(at("00:19", "drive", train="901", brake=100))

    assert "by the person who drove it" in result.results.unfinished["901"]
