"""Trains and their enginemen, judged from the trace."""

from itertools import pairwise

import pytest

from atcs.protocol.wires import Cab
from tests.scenario.reading import GANG, PROFILE, STOP, TRAIN
from tests.support.running import run
from tests.support.stand_ins import meddling

WEST = TRAIN | {"id": "902", "direction": "west", "depart": "02:00"}
LIMIT = {"from_km": 10, "to_km": 11, "speed_kmh": 36}


def fastest_in(ran, train, from_m=10_000, to_m=11_000):
    return max(row["speed_m_s"] for row in ran.rows(train) if row["from_m"] < to_m and from_m < row["to_m"])


def falls_asleep(at_s, **build):
    """From then on the engineman keeps up his speed and never brakes. `build` changes the real train."""

    def prepare(clock):
        def meddle(t_s, answer):
            for name, value in ({"asleep": True} | build if t_s >= at_s else {}).items():
                motion = clock.world.trains["901"].motion
                before.setdefault(name, motion.build[name][0])
                motion.build[name] = value(before[name]) if callable(value) else value

        stand_ins["901"] = meddling(meddle, at_s)

    stand_ins, before = {"901": None}, {}
    return {"prepare": prepare, "stand_ins": stand_ins, "control": {"patience_s": 600}}


def test_the_trace_has_every_second_in_order_and_the_whole_train():
    ran = run(trains=[TRAIN, WEST | {"depart": "00:10"}], trace=True)
    assert all(one["t_s"] <= other["t_s"] for one, other in pairwise(ran.trace))
    for train in ("901", "902"):
        lengths_m = {}
        for row in ran.rows(train):
            lengths_m[row["t_s"]] = lengths_m.get(row["t_s"], 0) + row["to_m"] - row["from_m"]
        first_s, journey = min(lengths_m), ran[train]
        assert (first_s, list(lengths_m)) == (
            journey.departed_s + 1,
            [first_s + i for i in range(len(lengths_m))],
        )
        assert {round(m, 1) for t_s, m in lengths_m.items() if first_s + 200 < t_s < journey.arrived_s} == {1500}
    assert {row["track"] for row in ran.trace} == {"main", "Baker"}


@pytest.mark.parametrize(
    ("only", "bound"),
    [
        ({}, {"901", "902"}),
        ({"direction": "west"}, {"902"}),
        ({"class": "coal"}, {"901"}),
        ({"track": "main"}, {"901", "902"}),
    ],
)
def test_a_limit_binds_the_trains_that_it_names_from_head_to_rear(only, bound):
    ran = run(trains=[TRAIN | {"class": "coal"}, WEST], limits=[LIMIT | only], trace=True)
    assert ran.clean
    assert {train for train in ("901", "902") if fastest_in(ran, train) < 10.3} == bound


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_a_short_restriction_holds_a_long_train_until_its_rear_is_clear(signalling):
    long = TRAIN | {"length_m": 3600, "remote_locomotives": 1}
    ran = run(signalling=signalling, trains=[long], limits=[LIMIT | {"to_km": 10.02}], trace=True)
    assert ran.clean
    assert fastest_in(ran, "901", 10_000, 10_020) < 10.3
    assert max(row["speed_m_s"] for row in ran.rows("901") if 10_020 < row["from_m"] < 10_600) > 12


def test_a_passenger_train_has_its_own_limit_and_a_train_its_own_top_speed():
    coach = {"passenger": True, "tonnes": 600, "length_m": 200}
    trains = [TRAIN | coach, WEST | coach | {"max_speed_kmh": 108}]
    ran = run(profile=[PROFILE | {"passenger_speed_kmh": 126}], trains=trains, trace=True)
    assert [fastest_in(ran, train) for train in ("901", "902")] == [pytest.approx(35), pytest.approx(30)]


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize(
    ("start", "minutes", "slowed"),
    [("00:00", None, True), ("00:18", 30, True), ("00:00", 12, False), ("00:30", 30, False)],
)
def test_a_slow_order_binds_while_it_is_in_force(signalling, start, minutes, slowed):
    ran = run(signalling=signalling, slow_orders=[LIMIT | {"start": start, "minutes": minutes}], trace=True)
    assert ran.clean
    assert (fastest_in(ran, "901") < 10.3, ran["901"].delay_s > 60) == (slowed, slowed)


def test_a_slow_order_that_falls_due_just_ahead_of_a_train_brings_no_penalty():
    for second in range(0, 600, 45):
        assert run(slow_orders=[LIMIT | {"start": f"00:{18 + second // 60}:{second % 60:02}"}]).clean


@pytest.mark.parametrize(("stop", "stands_s"), [({"minutes": 10}, 600), ({"minutes": 1, "not_before": "01:00"}, None)])
def test_the_engineman_stops_at_his_post_and_leaves_on_time(stop, stands_s):
    ran = run(stops=[STOP | stop], trace=True)
    standing = [row for row in ran.rows("901") if row["speed_m_s"] == 0]
    assert standing[0]["to_m"] == pytest.approx(20_000, abs=3)
    assert standing[-1]["t_s"] == (standing[0]["t_s"] + stands_s if stands_s else 3600)
    assert (ran["901"].stop_s, ran["901"].delay_s) == (len(standing) - 1, 0)


def test_a_train_that_starts_and_ends_mid_line_is_off_it_before_and_after():
    ran = run(trains=[TRAIN | {"from_km": 5, "to_km": 30}], trace=True)
    first, last = ran.trace[0], ran.trace[-1]
    assert (first["t_s"], first["from_m"], first["to_m"], first["speed_m_s"]) == (600, 3500, 5000, 0)
    assert (last["t_s"], last["to_m"], last["speed_m_s"]) == (
        ran["901"].arrived_s,
        pytest.approx(30_000, abs=3),
        0,
    )


def test_a_train_enters_rolling_however_long_it_was_held():
    gang = GANG | {"from_km": 0.5, "to_km": 1, "start": "00:00", "minutes": 30}
    ran = run(trains=[TRAIN | {"entry_speed_kmh": 72}], gangs=[gang], trace=True)
    assert ran.trace[0]["t_s"] > 1800
    assert ran.trace[0]["speed_m_s"] == pytest.approx(20, abs=0.1)


def test_under_fixed_block_he_runs_ready_to_stop_until_he_sights_a_better_aspect():
    gang = GANG | {"from_km": 12.5, "to_km": 13, "start": "00:00", "minutes": 18}
    blocks = [{"block_km": 6, "cab_updates": updates, "sighting_m": 200} for updates in (False, True)]
    by_signal, by_cab = (run(signalling="fixed", fixed_block=block, gangs=[gang])["901"].delay_s for block in blocks)
    assert by_cab == 0
    assert by_signal > 60


@pytest.mark.parametrize("entry", [{}, {"entry_speed_kmh": 60}], ids=["from rest", "at speed"])
def test_he_waits_in_the_yard_for_its_signal_though_the_cab_already_has_the_authority(entry):
    late = {"action": "drop", "receiver": "wayside-1", "type": "authority", "start": "00:14", "nth": 1}
    gang = GANG | {"from_km": 0.2, "to_km": 1, "start": "00:00", "minutes": 15}
    settings = {"signalling": "fixed", "fixed_block": {"cab_updates": True}, "trains": [TRAIN | entry], "gangs": [gang]}
    ran = run(**settings, message_faults=[late])
    assert ran.clean
    assert ran["901"].departed_s > run(**settings)["901"].departed_s


def test_with_no_sighting_distance_he_still_reads_the_signal_that_he_has_stopped_for():
    assert run(signalling="fixed", fixed_block={"sighting_m": 0}, trains=[TRAIN, TRAIN | {"id": "903"}]).clean


@pytest.mark.parametrize(("grade_pct", "too_steep_for"), [(3, "its locomotives"), (-5, "its brakes")])
def test_a_train_that_a_grade_defeats_is_named_as_stalled(grade_pct, too_steep_for):
    profile = [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 10, "grade_pct": grade_pct}]
    ran = run(profile=profile, control={"patience_s": 600})
    assert ran.findings == []
    assert ran.results.unfinished["901"].startswith(f"stalled at km {ran['901'].samples[-1].at_m / 1000:.2f} on main")
    assert f"too steep for {too_steep_for}" in ran.results.unfinished["901"]


@pytest.mark.parametrize("grade_pct", [0, -1, 0.5])
@pytest.mark.parametrize("scale", [0.95, 1.05])
def test_enforcement_stops_a_sleeping_engineman_short_with_weak_brakes_and_a_wrong_odometer(grade_pct, scale):
    gang = GANG | {"start": "00:00", "minutes": 60}
    wrong = falls_asleep(1500, shoe_m_s2=lambda shoe: 0.85 * shoe, odometer_scale=scale)
    profile = [PROFILE | {"to_km": 27.5}, PROFILE | {"from_km": 27.5, "grade_pct": grade_pct}]
    ran = run(profile=profile, gangs=[gang], trace=True, **wrong)
    (warning, *_), (penalty,) = ran.logged("warning"), ran.logged("enforcement")
    assert (ran.findings, warning["t_s"] < penalty["t_s"]) == ([], True)
    assert 28_500 < ran.trace[-1]["to_m"] < 30_000


def test_enforcement_keeps_a_sleeping_engineman_within_a_limit_ahead():
    ran = run(limits=[{"from_km": 30, "to_km": 31, "speed_kmh": 25}], **falls_asleep(1500))
    assert (ran.findings, [event["cause"] for event in ran.logged("enforcement")]) == ([], ["speed"])


def test_the_brakes_go_on_when_the_computer_does_not_answer_and_the_train_goes_on_when_it_does():
    def hang(t_s, answer):
        if 1200 <= t_s < 1500:
            answer.outputs = [output for output in answer.outputs if type(output) is not Cab]

    ran = run(stand_ins={"901": meddling(hang)}, trace=True)
    assert [event["cause"] for event in ran.logged("enforcement")] == ["no answer"]
    assert [row["speed_m_s"] for row in ran.trace if row["t_s"] == 1450] == [0]
    assert (ran.findings, ran["901"].arrived_s is not None) == ([], True)
