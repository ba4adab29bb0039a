"""Timetables for small lines, each judged by a whole run of the scenario that it writes."""

from dataclasses import replace
from itertools import pairwise

import pytest

from atcs.protocol.base import Impossible, InputError
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from atcs.studies.timetable import make_timetable, timings_of, verify, write_scenario
from atcs.studies.timetable.conflicts import gaps
from atcs.studies.timetable.courses import rehearse
from atcs.studies.timetable.report import report
from atcs.studies.timetable.together import hindrances
from atcs.studies.timetable.wishes import Wishes
from tests.support.crowded import crowded_line
from tests.support.machine import long
from tests.support.running import run, scenario

ALDER = {"name": "Alder", "kind": "siding", "from_km": 7, "to_km": 9}
LINE = {"profile": [{"from_km": 0, "to_km": 16, "speed_kmh": 80}], "tracks": [ALDER]}


def train(name, direction, depart, **changes):
    return {"id": name, "direction": direction, "depart": depart, "cars": 40, "tonnes": 2500, "kw": 6600} | changes


MEET = [train("E", "east", "06:00"), train("W", "west", "06:04")]


def wished(trains=MEET, **changes):
    return scenario(**LINE | {"trains": trains} | changes)


@pytest.fixture
def kept(tmp_path):
    """Makes a timetable, and has a run with another seed keep every time in it to a minute, on the tracks given."""

    def kept(source, within_s=60, **options):
        made = make_timetable(source, **options)
        table = timings_of(made)
        ran = verify(compile_railroad(load(write_scenario(tmp_path, made.document), seed=99)), table)
        assert (len(ran.arrivals), ran.troubles, ran.off_track) == (len(source.trains), [], 0)
        assert max(abs(error.error_s) for error in ran.errors) <= within_s
        return table

    return kept


def at(table, name, place):
    return next(row for row in table[name] if row.place == place)


@pytest.mark.parametrize("signalling", ["fixed", long("virtual"), "moving"])
def test_first_train_at_a_meet_waits_in_the_siding_until_the_other_has_come(kept, signalling):
    table = kept(wished(signalling=signalling))
    first, second = at(table, "E", "Alder"), at(table, "W", "Alder")
    assert (first.action, first.track, first.meets) == ("wait", "Alder", ("W",))
    assert (second.action, second.track, second.meets) == ("pass", "main", ("E",))
    assert [rows[0].depart_s for rows in table.values()] == [6 * 3600, 6 * 3600 + 240]


def test_train_with_nowhere_to_meet_leaves_once_the_other_is_in(kept):
    table = kept(wished(tracks=None))
    first, second = table.values()
    assert 60 < second[0].depart_s - first[-1].arrive_s < 240


def test_fleet_may_share_a_siding_that_dispatch_would_otherwise_doubt(kept):
    """Both eastbound trains are kept to Baker, which only a way out in the timetable's order allows."""
    table = kept(load("one-meet"))
    assert [at(table, name, "Baker").track for name in ("901", "903", "902")] == ["Baker", "Baker", "main"]


def test_daily_list_is_clear_of_its_own_next_day(kept):
    late = [train("E", "east", "23:56"), train("W", "west", "00:00")]
    table = kept(wished(late, days=2), within_s=90)
    assert len(table) == 2
    assert (at(table, "E", "Alder").meets, at(table, "W", "Alder").meets) == (("W",), ("E",))
    assert at(table, "E", "Alder").depart_s > 24 * 3600


def test_own_stops_and_changes_of_consist_are_made(kept):
    stops = [
        {"train": "E", "at_km": 4, "minutes": 6, "add_cars": 10},
        {"train": "W", "at_km": 12, "kind": "pass", "not_before": "06:14"},
    ]
    table = kept(wished(stops=stops))
    stop = at(table, "E", "km 4.0")
    assert (stop.action, stop.depart_s - stop.arrive_s >= 360) == ("stop", True)
    assert at(table, "W", "Alder").arrive_s > 6 * 3600 + 14 * 60


def test_long_stop_on_the_main_sends_no_train_off_its_path(kept):
    trains = [*MEET, train("F", "east", "06:12"), train("X", "west", "06:40")]
    kept(wished(trains, stops=[{"train": "E", "at_km": 8.8, "minutes": 25, "track": "main"}]))


def test_gang_has_its_track_when_it_wants_it(tmp_path):
    gang = {"id": "G", "from_km": 11, "to_km": 12, "start": "06:05", "minutes": 20}
    made = make_timetable(wished(gangs=[gang]))
    ran = run(load(write_scenario(tmp_path, made.document)))
    assert ran.results.outcome.work[0].from_s < 6 * 3600 + 5 * 60 + 30
    for name, rows in timings_of(made).items():
        assert abs(ran[name].arrived_s - rows[-1].arrive_s) < 60


@pytest.mark.parametrize(
    "hindrance",
    [
        {"slow_orders": [{"from_km": 10, "to_km": 13, "speed_kmh": 20}]},
        {"tracks": [ALDER | {"switches": "hand"}]},
        long({"trains": [each | {"equipped": False} for each in MEET]}),
    ],
)
def test_what_the_planner_does_not_know_of_is_allowed_for(kept, hindrance):
    plain, hindered = (kept(wished(**changes), within_s=90) for changes in ({}, hindrance))
    assert hindered["E"][-1].arrive_s > plain["E"][-1].arrive_s + 30


def test_locomotive_is_in_before_it_goes_out_again(kept):
    table = kept(wished([each | {"lead_locomotive": "5012"} for each in MEET]))
    first, second = table.values()
    assert second[0].depart_s > first[-1].arrive_s


def test_margin_lets_a_late_train_get_back_to_its_times(tmp_path):
    made = make_timetable(wished(MEET[:1]), margin_pct=20)
    late = made.document | {"trains": [MEET[0] | {"depart": "06:01:30"}]}
    ran = run(load(write_scenario(tmp_path, late)))
    assert abs(ran["E"].arrived_s - made.courses[0].arrived_s) < 10


def test_larger_buffer_keeps_trains_further_apart():
    near, far = (make_timetable(wished(), buffer_s=buffer_s).closest.gap_s for buffer_s in (30, 300))
    assert 15 <= near < 150 <= far


def test_train_that_cannot_climb_is_named_with_where_it_stalls():
    profile = [{"from_km": 0, "to_km": 3, "speed_kmh": 60}, {"from_km": 3, "to_km": 9, "speed_kmh": 60, "grade_pct": 3}]
    with pytest.raises(Impossible, match=r"^E cannot be pathed: even alone, it .*km [34]\."):
        make_timetable(wished([MEET[0] | {"tonnes": 9000, "kw": 3000}], profile=profile, tracks=None))


def test_daily_train_that_a_gang_always_shuts_out_is_named_with_the_place():
    gang = {"id": "G", "from_km": 11, "to_km": 12, "start": "00:00", "minutes": 1435}
    with pytest.raises(Impossible, match=r"^E cannot be pathed: .* gang G is in its way .* km 8\.94 to 16\.00"):
        make_timetable(wished(MEET[:1], gangs=[gang], days=2))


def test_scenario_with_no_train_is_refused():
    with pytest.raises(InputError, match="no train to path"):
        make_timetable(wished(None, gangs=[{"id": "G", "from_km": 1, "to_km": 2, "start": "01:00", "minutes": 5}]))


def clashes(**changes):
    """Of trains that are each run alone, as they stand in the list."""
    wishes = Wishes(wished(**changes))
    courses = [rehearse(wishes.railroad, number) for number in range(len(wishes.railroad.services))]
    return gaps(wishes, courses, 0)


def test_check_finds_each_kind_of_conflict():
    aside = {"train": "E", "at_km": 8.85, "track": "Alder", "not_before": "06:20"}
    assert clashes(stops=[aside]) == []
    assert clashes(), "head on"
    assert clashes(trains=[MEET[0] | {"max_speed_kmh": 30}, train("F", "east", "06:05")]), "from behind"
    (fouled,) = clashes(stops=[aside | {"at_km": 7.74}])
    assert (fouled.track, 7000 <= fouled.at_m <= 7060) == ("main", True), "a rear that fouls the main"
    midnight = [train("E", "east", "23:56"), train("W", "west", "00:00")]
    assert (bool(clashes(trains=midnight, days=2)), clashes(trains=midnight)) == (True, []), "with the next day"
    gang = {"id": "G", "from_km": 11, "to_km": 12, "start": "06:05", "minutes": 20}
    assert [gap.first for gap in clashes(trains=MEET[:1], gangs=[gang])] == ["G"]


def test_train_that_signals_would_hold_back_on_clear_track_is_put_off_or_else_named(kept):
    """The follower never comes near the train ahead, but must keep out of its long blocks."""
    trains = [MEET[0] | {"max_speed_kmh": 30}, train("F", "east", "06:05", max_speed_kmh=30)]
    source = wished(trains, tracks=None, signalling="fixed", fixed_block={"block_km": 4})
    wishes = Wishes(source)
    alone = [rehearse(wishes.railroad, number) for number in range(2)]
    hindered = hindrances(wishes, source.document, alone)
    assert (gaps(wishes, alone, 60), [each.train for each in hindered]) == ([], ["F"])
    table, made = kept(source, within_s=120), make_timetable(source)
    assert report(made, table).troubles == []
    (trouble,) = report(replace(made, hindered=tuple(hindered)), table).troubles
    assert trouble.startswith("F cannot keep its times: among the others it is held back by ")


def test_run_that_is_late_or_early_is_not_counted_on_time(tmp_path):
    made = make_timetable(wished([MEET[0], train("W", "west", "07:00"), train("F", "east", "08:00")]))
    trains = [MEET[0] | {"depart": "06:04"}, train("W", "west", "06:56"), train("F", "east", "08:02")]
    ran = verify(compile_railroad(load(write_scenario(tmp_path, made.document | {"trains": trains}))), timings_of(made))
    assert [round(error.error_s / 60) for error in ran.arrivals] == [4, -4, 2]
    assert (ran.on_time_share, ran.on_time_throughout_share) == (1 / 3, 1 / 3)
    assert replace(ran, trains=4).on_time_share == 1 / 4


@pytest.mark.parametrize("seed", [12, *map(long, range(12))])
def test_crowded_line_is_run_as_timetabled(kept, seed):
    source = scenario(**crowded_line(seed)[0], signalling=("fixed", "moving", "virtual")[seed % 3])
    table = kept(source, within_s=180)
    for each in source.trains:
        rows = table[each.id]
        assert rows[0].depart_s >= each.depart_s
        assert all(one.depart_s <= other.arrive_s for one, other in pairwise(rows))


def test_no_train_is_stopped_for_a_wait_that_the_plan_has_since_lost(kept):
    waits = [row for rows in kept(load("demo")).values() for row in rows if row.action == "wait"]
    assert len(waits) == 3
    assert min(row.depart_s - row.arrive_s for row in waits) > 300
