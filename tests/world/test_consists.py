"""Trains that pick up and set out on the way."""

from collections import defaultdict
from itertools import pairwise

import pytest
from msgspec.structs import replace

from atcs.protocol.base import InputError
from atcs.protocol.messages import RouteDownload
from tests.scenario.reading import BAKER, GANG, STOP, TRAIN
from tests.support.running import railroad, run
from tests.support.stand_ins import meddling

EVERY_SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
LOCAL = TRAIN | {"length_m": 354, "tonnes": 1000, "kw": 6600}
PICK_UP = STOP | {"at_km": 10, "minutes": 20, "add_cars": 100, "add_tonnes": 12_000, "add_locomotives": 1}
FOLLOWER = TRAIN | {"id": "903", "depart": "00:15"}


def ends_m(ran, train):
    """By second, for a train that runs up: its rear and its head."""
    posts_m = defaultdict(list)
    for row in ran.rows(train):
        posts_m[row["t_s"]] += [row["from_m"], row["to_m"]]
    return {t_s: (min(each), max(each)) for t_s, each in posts_m.items()}


@EVERY_SIGNALLING
@pytest.mark.parametrize("equipped", [True, False])
def test_a_train_grows_and_shrinks_with_a_follower_close_behind_and_neither_end_moves_back(signalling, equipped):
    stops = [PICK_UP, STOP | {"at_km": 30, "minutes": 20, "add_cars": -110}]
    trains = [LOCAL | {"equipped": equipped}, FOLLOWER]
    ran = run(signalling=signalling, tracks=[], trains=trains, stops=stops, trace=True)
    ends, (first, second) = ends_m(ran, "901"), ran["901"].stops
    assert ran.clean
    assert ran.logged("warning") == ran.logged("alarm") == []
    lengths_m = [ends[t_s][1] - ends[t_s][0] for t_s in (first.to_s, second.to_s, second.to_s + 1)]
    assert lengths_m == pytest.approx([354, 2124, 177], abs=0.1)
    assert all(b[0] >= a[0] - 0.02 and b[1] >= a[1] for a, b in pairwise(ends.values()))
    assert [event["length_m"] for event in ran.logged("consist")] == [2124, 177]


@EVERY_SIGNALLING
def test_the_unimpeded_time_is_that_of_the_train_as_it_changes(signalling):
    plain = run(trains=[LOCAL], stops=[STOP | {"at_km": 10, "minutes": 20}])["901"]
    journey = run(signalling=signalling, trains=[LOCAL], stops=[PICK_UP])["901"]
    assert journey.unimpeded_s > plain.unimpeded_s + 120
    assert journey.delay_s == pytest.approx(0, abs=5)


@EVERY_SIGNALLING
def test_enforcement_stops_a_sleeping_engineman_by_the_brakes_of_the_heavier_train(signalling):
    asleep = {"kind": "engineman_asleep", "start": "00:00", "train": "901", "at_km": 24, "minutes": 20}
    gang = GANG | {"start": "00:00", "minutes": 75}
    ran = run(signalling=signalling, tracks=[], trains=[LOCAL], stops=[PICK_UP], faults=[asleep], gangs=[gang])
    assert ran.findings == []
    assert (len(ran["901"].enforcements), ran.results.unfinished) == (1, {})


def test_a_change_is_made_where_a_train_ends_its_run_on_the_line():
    ran = run(trains=[LOCAL | {"to_km": 10}], stops=[PICK_UP])
    assert ran.clean
    assert [(event["t_s"], event["length_m"]) for event in ran.logged("consist")] == [(ran["901"].arrived_s, 2124)]


def safe_rears_m(ran):
    reports = (m["body"] for m in ran.messages if m["sender"] == "901" and m["body"]["type"] == "location_report")
    return [(report["measured_s"], report["safe_rear"][1]) for report in reports if report["safe_rear"]]


def test_the_safe_rear_is_never_ahead_of_the_true_one():
    stops = [PICK_UP, STOP | {"at_km": 30, "add_cars": -110}]
    ran = run(tracks=[], trains=[LOCAL], stops=stops, control={"report_slow_s": 10}, trace=True, messages=True)
    ends = ends_m(ran, "901")
    behind_m = [ends[t_s][0] - rear_m for t_s, rear_m in safe_rears_m(ran) if t_s in ends]
    assert min(behind_m) >= 0
    assert behind_m[-10] < 200


def test_setting_out_frees_no_track_behind_a_train_that_is_not_known_to_be_whole():
    deaf = {"kind": "integrity_lost", "start": "00:00", "train": "901", "at_km": 9}
    ran = run(tracks=[], stops=[STOP | {"at_km": 10, "add_cars": -60}], faults=[deaf], messages=True)
    assert max(rear_m for _, rear_m in safe_rears_m(ran)) < 9000 - 1500 + 100


@EVERY_SIGNALLING
def test_a_computer_that_restarts_while_the_cars_are_drawn_out_knows_the_new_train(signalling):
    crash = {"kind": "crash", "start": "00:51", "node": "901", "minutes": 1}
    stops = [PICK_UP | {"not_before": "00:50"}]
    ran = run(
        signalling=signalling, tracks=[], trains=[LOCAL, FOLLOWER], stops=stops, faults=[crash], dispatcher="first-come"
    )
    assert 10_000 < ran["901"].enforcements[0][1] < 11_000
    assert (ran.findings, ran.results.unfinished, ran.logged("warning")) == ([], {}, [])


def test_a_train_whose_change_was_never_downloaded_goes_no_further():
    def forget(t_s, answer):
        for i, sent in enumerate(answer.messages):
            if type(sent.body) is RouteDownload:
                answer.messages[i] = replace(sent, body=replace(sent.body, changes=()))

    ran = run(trains=[LOCAL], stops=[PICK_UP], stand_ins={"management": meddling(forget)}, control={"patience_s": 600})
    assert ran.findings == []
    assert "km 10.00" in ran.results.unfinished["901"]


def test_what_a_stop_leaves_unsaid_is_like_the_rest_of_the_train():
    train = TRAIN | {"cars": 50, "length_m": None, "tonnes": 5390, "kw": 6000, "remote_locomotives": 1}
    stops = [STOP | {"at_km": 5, "add_cars": 10}, STOP | {"add_locomotives": -1}, STOP | {"at_km": 30, "add_kw": 3300}]
    consists = railroad(trains=[train], stops=stops).services[0].consists
    assert [
        (c.length_m, c.mass_kg // 1000, c.power_w // 1000, c.locomotives, c.remote_locomotives) for c in consists
    ] == [
        (885, 5390, 6000, 2, 1),
        (1062, 6390, 6000, 2, 1),
        (1062, 6195, 3000, 1, 0),
        (1062, 6390, 6300, 2, 0),
    ]


def test_signals_warn_far_enough_back_for_the_train_at_its_worst():
    def warning_m(**changes):
        return railroad(trains=[LOCAL], **changes).layout.plant.signals[0].warning_m

    assert warning_m(stops=[PICK_UP]) > 1.5 * warning_m()


def test_a_siding_must_hold_the_train_as_earlier_stops_have_left_it():
    short = {"trains": [LOCAL], "tracks": [BAKER | {"to_km": 20.2}]}
    with pytest.raises(InputError, match=r"train 901 at km 20 needs a track of 23\d\d m"):
        railroad(**short, stops=[PICK_UP, STOP | {"track": "Baker"}])
