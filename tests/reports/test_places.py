"""Where the delay arises, checked against the trace."""

from collections import Counter

import pytest

from tests.scenario.reading import BAKER, STOP, TRAIN
from tests.support.running import run

WEST = TRAIN | {"id": "902", "direction": "west", "depart": "00:25", "priority": 1}


def by_name(rows):
    return {row.place.name: row for row in rows}


def total_delay_s(done):
    return sum(journey.delay_s for journey in done.results.outcome.journeys)


def passed_s(done, train, post_m):
    """When an eastward train's head passed a post."""
    return min(row["t_s"] for row in done.rows(train) if row["to_m"] >= post_m)


@pytest.fixture(scope="module")
def meet():
    return run(trains=[TRAIN, WEST], trace=True)


def test_a_siding_answers_for_the_wait_in_it_and_for_the_slowing_and_the_start(meet):
    alone = run(trace=True)
    rows = by_name(meet.results.delay_by_place(["901"]))
    stood_s = len({row["t_s"] for row in meet.rows("901") if row["speed_m_s"] == 0 and row["to_m"] > 18_000})
    lost_s = [passed_s(meet, "901", post_m) - passed_s(alone, "901", post_m) for post_m in (12_000, 30_000)]

    assert rows["Baker"].delay_s == pytest.approx(lost_s[1] - lost_s[0], abs=10)
    assert rows["Baker"].delay_s > stood_s + 120 > 240
    assert sum(row.delay_s for row in rows.values()) == meet["901"].delay_s


def test_the_places_cover_the_line_and_their_delay_adds_up_to_that_of_the_trains(meet):
    rows = meet.results.delay_by_place()
    assert [(row.place.name, row.conflicts) for row in rows] == [
        ("yard at km 0", 0),
        ("km 0 to 9", 0),
        ("km 9 to 18", 0),
        ("Baker", 1),
        ("km 22 to 31", 0),
        ("km 31 to 40", 0),
        ("yard at km 40", 0),
    ]
    assert sum(row.delay_s for row in rows) == total_delay_s(meet)
    assert not any(row.delay_s or row.conflicts for row in meet.results.delay_by_place([]))


def test_the_weighted_delay_counts_each_train_by_its_priority(meet):
    expected_s = (0.4 * meet["901"].delay_s + 1.0 * meet["902"].delay_s) / 1.4
    assert meet.results.summary()["weighted_delay_s"] == pytest.approx(expected_s, abs=0.05)


def test_a_train_held_in_its_yard_is_delayed_there():
    done = run(trains=[TRAIN, WEST], tracks=[], trace=True)
    held = max(done.results.outcome.journeys, key=lambda journey: journey.delay_s)
    rows = done.results.delay_by_place([held.train])
    came_on_s = min(row["t_s"] for row in done.rows(held.train))

    assert rows[0 if held.train == "901" else -1].delay_s == pytest.approx(came_on_s - held.scheduled_s, abs=5)
    assert came_on_s - held.scheduled_s > 600


def test_a_slow_order_delays_a_train_on_the_open_line():
    done = run(slow_orders=[{"from_km": 33, "to_km": 34, "speed_kmh": 20}])
    rows = by_name(done.results.delay_by_place())
    assert rows["km 31 to 40"].delay_s == pytest.approx(done["901"].delay_s, abs=15)
    assert done["901"].delay_s > 300


def test_a_work_stop_is_no_delay_and_a_late_train_makes_up_time_where_it_need_not_wait():
    stops = [STOP | {"minutes": 5, "not_before": "02:00"}, STOP | {"at_km": 35, "minutes": 10}]
    done = run(stops=stops, random={"late_share": 1, "late_minutes": 10})
    rows, late_s = by_name(done.results.delay_by_place()), done["901"].late_s

    assert late_s > 60
    assert (rows["yard at km 0"].late_s, rows["km 31 to 40"].stop_s) == (late_s, 600)
    assert rows["yard at km 0"].conflict_delay_s == pytest.approx(0, abs=15)
    assert rows["Baker"].delay_s == pytest.approx(-late_s, abs=30)
    assert rows["Baker"].conflict_delay_s == pytest.approx(0, abs=15)
    assert rows["km 31 to 40"].delay_s == pytest.approx(0, abs=15)


def test_two_sidings_abreast_are_told_apart_and_the_ends_of_a_second_main_are_places():
    tracks = [
        BAKER,
        BAKER | {"name": "Card", "from_km": 17, "to_km": 23},
        {"name": "north", "kind": "main", "from_km": 30, "to_km": 40},
    ]
    done = run(tracks=tracks, stops=[STOP | {"at_km": 21, "minutes": 3, "track": "Baker"}])
    rows = by_name(done.results.delay_by_place())
    assert (rows["Baker"].stop_s, rows["Card"].stop_s) == (180, 0)
    assert Counter(row.place.kind for row in rows.values()) == {"yard": 2, "siding": 2, "junction": 1, "line": 4}


def test_a_meet_at_the_end_of_a_second_main_is_counted_where_its_delay_is():
    north = {"name": "north", "kind": "main", "from_km": 25, "to_km": 40}
    done = run(trains=[TRAIN, WEST | {"depart": "00:12", "priority": 4}], tracks=[north])
    row = by_name(done.results.delay_by_place())["end of north at km 25"]
    assert row.conflicts == 1
    assert row.delay_s == pytest.approx(total_delay_s(done), rel=0.1)


@pytest.mark.parametrize(
    "changes",
    [
        {"trains": [WEST | {"from_km": 35, "to_km": 5}]},
        {"trains": [TRAIN | {"entry_speed_kmh": 60}]},
        {"stops": [STOP | {"at_km": 12, "minutes": 5}], "random": {"dwell_spread": 0.5}},
        {"stops": [STOP | {"minutes": 5, "not_before": "00:40"}], "random": {"dwell_spread": 0.5}},
        {"stops": [STOP | {"at_km": 30, "kind": "pass", "not_before": "00:50"}]},
        {"stops": [STOP | {"at_km": 8.9, "minutes": 10, "add_cars": 30, "add_tonnes": 3000}]},
        {"stops": [STOP | {"at_km": 9.2, "minutes": 10, "add_cars": -30, "add_tonnes": -2000}]},
        {"stops": [STOP | {"at_km": 40, "minutes": 10}]},
    ],
)
def test_a_train_alone_is_delayed_nowhere_whatever_it_does_on_the_way(changes):
    rows = run(**changes).results.delay_by_place()
    assert [row.delay_s for row in rows] == pytest.approx([0] * len(rows), abs=15)


def test_a_wait_for_a_relief_crew_is_put_down_to_where_the_train_stood_and_is_no_conflict_delay():
    done = run(trains=[TRAIN | {"depart": "11:45", "on_duty": "00:00"}], trace=True)
    stood_m = Counter(row["to_m"] for row in done.rows("901") if row["speed_m_s"] == 0).most_common(1)[0][0]
    (row,) = (row for row in done.results.delay_by_place() if row.relief_s)

    assert row.place.from_m - 500 <= stood_m <= row.place.to_m
    assert row.relief_s == done["901"].relief_s > 600
    assert 0 <= row.conflict_delay_s < 300
    assert done.results.summary()["crew_reliefs"] == 1
