"""What the screens are sent, held against the logs and the world."""

from itertools import combinations
from pathlib import Path

import pytest

from atcs.console import film
from atcs.console.film import Projector
from atcs.console.screens.board import board, chart
from atcs.console.screens.cab import cab
from atcs.console.screens.foreman import terminal
from atcs.console.screens.instructor import truth
from atcs.console.screens.line import line
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.track.path import overlap
from tests.scenario.reading import BAKER, GANG, PROFILE, TRAIN
from tests.support.running import railroad

SHORT = {"profile": [PROFILE | {"to_km": 14}], "tracks": [BAKER | {"from_km": 6, "to_km": 9}]}
BUSY = SHORT | {
    "trains": [TRAIN, TRAIN | {"id": "902", "direction": "west"}, TRAIN | {"id": "903", "depart": "00:13"}],
    "gangs": [GANG | {"from_km": 11, "to_km": 12, "start": "00:01", "minutes": 5, "priority": 1}],
    "faults": [{"kind": "broken_rail", "start": "00:14", "minutes": 6, "at_km": 4.5}],
    "radio": {"loss": 0.1, "duplicate": 0.1, "jitter_s": 3},
}


def now(stage):
    return stage.site.run.film.live(stage.pace.now_s)


def post_m(stage, span):
    return stage.clock.railroad.layout.segments[span.segment].post_m + span.to_m


def everything(scene):
    return board(scene), chart(scene), truth(scene), cab(scene, "901"), terminal(scene, "G1")


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
def test_the_board_shows_each_authority_as_it_was_issued_and_watching_changes_nothing(staged, signalling):
    stage, compared = staged(**BUSY, signalling=signalling), 0
    while not stage.pace.over:
        scene = now(stage)
        trains = [train for train in everything(scene)[0]["trains"] if train["issued"]]
        for train in trains:
            last = stage.logged("authority", holder=train["name"])[-1]
            if last["t_s"] < scene.t_s - 2 and last["to_m"] is not None:
                assert post_m(stage, train["issued"][-1]) == last["to_m"]
                compared += 1
        for one, other in combinations(trains, 2):
            assert not any(overlap(a, b) for a in one["issued"] for b in other["issued"])
        stage.run_for(37)
    assert compared > 50

    unwatched, events = Clock(railroad(**BUSY, signalling=signalling)), []
    unwatched.listeners.append(events.append)
    run_single(unwatched)
    assert stage.events == events


def test_any_moment_is_shown_again_as_it_was_whichever_way_the_slider_goes(staged, monkeypatch):
    monkeypatch.setattr(film, "_REEL", 300)
    stage, seen = staged(**BUSY), {}
    for _ in range(16):
        stage.run_for(101)
        seen[stage.pace.now_s] = repr(everything(now(stage)))
    stage.run_for(101)
    projector = Projector(stage.site.run.film)
    assert stage.site.run.film.reel_at(max(seen)) > 5
    for t_s in [*reversed(seen), *seen]:
        assert repr(everything(projector.scene(t_s))) == seen[t_s]


def test_a_full_disk_costs_the_past_and_not_the_run(staged, monkeypatch):
    monkeypatch.setattr(film, "_REEL", 300)
    monkeypatch.setattr(film, "TemporaryFile", lambda **_: Path("/dev/full").open("r+b", buffering=0))  # noqa: SIM115
    stage = staged(**SHORT)
    assert not stage.run_out().unfinished
    kept = stage.site.run.film
    assert Projector(kept).scene(kept.start_s).t_s > 600


def test_dispatch_does_not_know_where_a_silent_train_has_got_to_and_the_instructor_does(staged):
    granted = [{"start": "00:09", "do": "grant", "train": "901", "to_km": 40}]
    stage = staged(commands=granted, faults=[{"kind": "radio_outage", "start": "00:14", "minutes": 9, "train": "901"}])
    stage.run_to("00:21")
    (believed,), (real,) = board(now(stage))["trains"], truth(now(stage))["trains"]
    assert believed["silent"]
    assert post_m(stage, real["body"][-1]) - post_m(stage, believed["body"][-1]) > 4000
    assert [fault["text"] for fault in truth(now(stage))["faults"]] == ["radio outage (901)"]
    stage.run_to("00:26")
    (believed,), (real,) = board(now(stage))["trains"], truth(now(stage))["trains"]
    assert abs(post_m(stage, real["body"][-1]) - post_m(stage, believed["body"][-1])) < 100
    assert (believed["silent"], truth(now(stage))["faults"]) == (False, [])


@pytest.mark.parametrize(
    "ahead",
    [
        {"commands": [{"start": "00:09", "do": "grant", "train": "901", "to_km": 9}]},
        {"slow_orders": [{"from_km": 9, "to_km": 10, "speed_kmh": 30}]},
    ],
)
def test_the_cabs_curves_foretell_where_a_sleeping_engineman_is_warned_and_braked(staged, ahead):
    stage = staged(faults=[{"kind": "engineman_asleep", "train": "901", "start": "00:10", "at_km": 5.5}], **ahead)
    stage.run_until(lambda: stage.logged("fault"))
    stage.run_for(20)
    shown = cab(now(stage), "901")
    for kind, column in (("warning", 1), ("enforcement", 2)):
        stage.run_until(lambda kind=kind: stage.logged(kind), 1)
        run_m = cab(now(stage), "901")["road"]["at"][0] - shown["road"]["at"][0]
        foretold_m = next(point[0] for point in shown["road"]["curves"] if point[column] < shown["speed_kmh"])
        assert run_m > 500
        assert -30 < foretold_m - run_m < 300  # The curves have a point every 200 m.


def test_an_engines_alarm_stands_until_its_health_report_drops_it(staged):
    stage = staged(faults=[{"kind": "oil_leak", "train": "901", "start": "00:12", "minutes": 5}])
    stage.run_to("00:15")
    assert [alarm["what"] for alarm in board(now(stage))["alarms"]] == ["low_oil_pressure"]
    assert cab(now(stage), "901")["health"]["oil_kpa"] == 0
    stage.run_to("00:20")
    assert board(now(stage))["alarms"] == []


def test_no_two_tracks_are_drawn_on_top_of_each_other():
    tracks = [
        BAKER,
        {"name": "Two", "kind": "main", "from_km": 0, "to_km": 40},
        BAKER | {"name": "South", "beside": "Two"},
        BAKER | {"name": "Back", "beside": "Baker", "from_km": 19, "to_km": 21},
        BAKER | {"name": "Far", "from_km": 30, "to_km": 33},
    ]
    lanes = {track["name"]: track["lane"] for track in line(railroad(tracks=tracks))["tracks"]}
    assert lanes == {"Back": -2, "Baker": -1, "Far": -1, "main": 0, "Two": 1, "South": 2}
