"""The three kinds of delay, and stops in awkward places and at awkward times."""

import pytest

from tests.scenario.reading import BAKER, PROFILE, STOP, TRAIN
from tests.support.running import run

EVERY_SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
COACH = TRAIN | {"passenger": True, "tonnes": 600, "length_m": 200, "kw": 3000}
PASS = STOP | {"kind": "pass", "at_km": 25, "not_before": "00:50"}
HILLY = [
    PROFILE | {"to_km": 8},
    PROFILE | {"from_km": 8, "to_km": 16, "grade_pct": -1},
    PROFILE | {"from_km": 16, "to_km": 20, "speed_kmh": 25},
    PROFILE | {"from_km": 20, "grade_pct": 1},
]


@EVERY_SIGNALLING
@pytest.mark.parametrize(
    "changes",
    [{"trains": [COACH]}, {"profile": HILLY}, {"trains": [TRAIN | {"entry_speed_kmh": 80}]}],
    ids=["passenger", "freight over hills", "entering fast"],
)
def test_a_train_that_is_held_to_schedule_passes_on_time_and_never_stops(signalling, changes):
    ran = run(signalling=signalling, stops=[PASS], trace=True, **changes)
    rows, journey = ran.rows("901"), ran["901"]
    assert ran.clean
    assert 3000 <= next(row["t_s"] for row in rows if row["to_m"] >= 25_000) <= 3015
    assert min(row["speed_m_s"] for row in rows if row["t_s"] > journey.departed_s + 120) > 3
    assert (journey.stop_s, journey.stops, journey.delay_s) == (0, [], pytest.approx(0, abs=10))


def test_a_train_that_is_behind_its_schedule_is_not_held():
    journey = run(stops=[PASS | {"not_before": "00:20"}])["901"]
    assert (journey.unimpeded_s, journey.delay_s) == (run()["901"].unimpeded_s, pytest.approx(0, abs=5))


def test_a_train_keeps_each_time_of_a_timetable_of_stops_and_passes():
    stops = [PASS | {"at_km": 8, "not_before": "00:20"}, STOP | {"at_km": 15, "minutes": 2}, PASS]
    ran = run(trains=[COACH], stops=stops, trace=True)
    passed_s = [next(row["t_s"] for row in ran.rows("901") if row["to_m"] >= at_m) for at_m in (8000, 25_000)]
    assert passed_s == pytest.approx([1205, 3005], abs=5)
    assert [(stop.to_s - stop.from_s, stop.from_s < 1600) for stop in ran["901"].stops] == [(120, True)]


@pytest.mark.parametrize(
    ("at_km", "train"), [(0, {"entry_speed_kmh": 60}), (40, {"direction": "west"}), (35, {"from_km": 35})]
)
def test_a_timing_where_a_train_starts_holds_it_there(at_km, train):
    journey = run(trains=[COACH | train], stops=[PASS | {"at_km": at_km}])["901"]
    assert (journey.departed_s, journey.delay_s) == pytest.approx((3000, 0), abs=5)


def test_a_timing_is_kept_on_the_way_to_a_stop_that_is_made_beyond_it_to_clear_the_main():
    ran = run(stops=[STOP | {"at_km": 18.1, "kind": "clear"}, PASS | {"at_km": 19}])
    assert ran.clean
    assert 3000 <= next(sample.t_s for sample in ran["901"].samples if sample.at_m >= 19_000) <= 3045


def test_a_train_may_be_timed_through_a_siding_that_is_too_short_to_hold_it():
    ran = run(tracks=[BAKER | {"to_km": 19}], stops=[PASS | {"at_km": 18.5, "track": "Baker"}])
    assert (ran.clean, ran.tracks("901")) == (True, {"main", "Baker"})


def test_a_least_stop_is_made_in_full_by_a_train_that_is_late():
    (stop,) = run(stops=[STOP | {"minutes": 3, "not_before": "00:15"}])["901"].stops
    assert stop.to_s - stop.from_s == 180


@EVERY_SIGNALLING
@pytest.mark.parametrize(("kind", "beside"), [("clear", "siding"), ("clear", "spur"), ("stop", "spur")])
def test_only_a_work_stop_that_clears_the_main_lets_a_follower_by(signalling, kind, beside):
    trains = [TRAIN, TRAIN | {"id": "903", "depart": "00:30"}]
    stops = [STOP | {"kind": kind, "minutes": 60}]
    ran = run(
        signalling=signalling, trains=trains, tracks=[BAKER | {"kind": beside}], stops=stops, dispatcher="first-come"
    )
    (stop,) = ran["901"].stops
    assert ran.clean
    assert (stop.track, stop.to_s - stop.from_s) == ("Baker" if kind == "clear" else "main", 3600)
    assert ran["903"].delay_s < 60 if kind == "clear" else ran["903"].arrived_s > ran["901"].arrived_s


@EVERY_SIGNALLING
@pytest.mark.parametrize(("direction", "at_km"), [("east", 40), ("west", 0)])
@pytest.mark.parametrize("ends_there", [False, True], ids=["for the yard", "at rest"])
def test_a_stop_at_the_last_post_is_made_before_the_train_arrives(signalling, direction, at_km, ends_there):
    train = TRAIN | {"direction": direction, "to_km": at_km if ends_there else None}
    ran = run(signalling=signalling, trains=[train], stops=[STOP | {"at_km": at_km, "minutes": 10}])
    journey, (stop,) = ran["901"], ran["901"].stops
    assert ran.clean
    assert (stop.at_m, journey.stop_s) == (pytest.approx(1000 * at_km, abs=30), 600)
    assert 0 <= journey.arrived_s - stop.to_s < 30
    assert journey.delay_s == pytest.approx(0, abs=5)


@EVERY_SIGNALLING
def test_a_wait_across_midnight_ends_on_the_next_day(signalling):
    late = TRAIN | {"depart": "23:30"}
    ran = run(signalling=signalling, days=2, trains=[late], stops=[STOP | {"at_km": 10, "not_before": "24:20"}])
    assert ran.clean
    assert [ran[train].stops[0].to_s for train in ("901", "901/2")] == [87_600, 174_000]
    assert [ran[train].delay_s for train in ("901", "901/2")] == pytest.approx([0, 0], abs=5)


def test_rows_out_of_order_make_the_same_run():
    west = TRAIN | {"id": "902", "direction": "west", "depart": "00:20"}
    stops = [STOP | {"at_km": 5, "minutes": 2, "add_cars": 10}, STOP | {"at_km": 30, "add_cars": -95}]
    stops += [{"train": "902", "at_km": at_km, "minutes": 1} for at_km in (35, 10)]
    tracks = [BAKER, BAKER | {"name": "Card", "from_km": 26, "to_km": 29}]
    tables = {"profile": HILLY, "trains": [TRAIN, west], "stops": stops, "tracks": tracks}
    ordered, backwards = run(**tables), run(**{name: rows[::-1] for name, rows in tables.items()})
    assert ordered.clean
    assert [stop.at_m for stop in backwards["902"].stops] == pytest.approx([35_000, 10_000], abs=30)
    assert backwards.results.outcome.journeys == ordered.results.outcome.journeys


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_yard_counts_a_train_from_the_end_of_its_stop_at_the_last_post(signalling, seed):
    ran = run(
        signalling=signalling,
        seed=seed,
        dispatcher="first-come",
        profile=[PROFILE | {"to_km": 6}],
        tracks=[],
        trains=[COACH, COACH | {"id": "903", "depart": "00:15"}],
        stops=[STOP | {"at_km": 6, "minutes": 10}],
        yards=[{"at_km": 6, "trains_per_hour": 4}],
    )
    assert 900 <= ran["903"].arrived_s - ran["901"].arrived_s < 1200


def test_a_wait_for_a_yard_that_is_longer_than_the_patience_does_not_end_the_run():
    ran = run(
        profile=[PROFILE | {"to_km": 6}],
        tracks=[],
        trains=[COACH, COACH | {"id": "903", "depart": "00:15"}],
        yards=[{"at_km": 6, "trains_per_hour": 0.4}],
    )
    assert ran.clean
    assert 9000 <= ran["903"].arrived_s - ran["901"].arrived_s < 9300


@pytest.mark.parametrize("grade_pct", [-0.8, -1.0, -1.2])
def test_a_heavy_train_does_not_creep_to_a_stop_on_a_descent(grade_pct):
    heavy = TRAIN | {"tonnes": 13_000, "cars": 100, "length_m": 1800, "kw": 13_200}
    ran = run(profile=[PROFILE | {"grade_pct": grade_pct}], trains=[heavy], stops=[STOP | {"at_km": 12}], trace=True)
    assert ran.clean
    assert sum(0 < row["speed_m_s"] < 1.5 and 11_000 < row["to_m"] < 11_999 for row in ran.rows("901")) < 60
