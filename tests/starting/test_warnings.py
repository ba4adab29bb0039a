"""Each warning of `atcs check`, beside the run that it foretells."""

import re
import subprocess
import sys

import pytest

from atcs.starting.check.premises import doubtful_premises
from atcs.starting.check.verdict import verdict_on
from atcs.studies.braking.distances import distances
from tests.scenario.reading import TRAIN
from tests.support.running import railroad, run

EAST = {"id": "E", "direction": "east", "depart": "00:10", "length_m": 1000, "tonnes": 6000, "kw": 6600}
WEST = EAST | {"id": "W", "direction": "west"}
COAL = EAST | {"tonnes": 13_000, "kw": 9900, "cars": 100}
SIDING = {"name": "Baker", "kind": "siding", "from_km": 5, "to_km": 7}


def warnings(**changes):
    return {concern.kind: concern for concern in verdict_on(railroad(**changes)).concerns}


def figure(concern, before):
    return float(re.search(rf"{before} ([\d,.]*\d)", concern.text)[1].replace(",", ""))


def hill(grade_pct, km=2, train=EAST, speed_kmh=60, curve_deg=0, **more):
    """Level for 4 km, then the grade, and level again."""
    rows = ((0, 4, 0, 0), (4, 4 + km, grade_pct, curve_deg), (4 + km, 7 + km, 0, 0))
    keys = ("from_km", "to_km", "grade_pct", "curve_deg")
    profile = [dict(zip(keys, row, strict=True), speed_kmh=speed_kmh) for row in rows]
    return {"profile": profile, "tracks": None, "trains": [train], "fixed_block": {"block_km": 0}, **more}


def level(km, **more):
    return {"profile": [{"from_km": 0, "to_km": km, "speed_kmh": 60}], **more}


def test_a_sound_railroad_has_no_warning():
    assert not warnings(trains=[TRAIN, WEST])


def test_passenger_speeds_that_no_train_may_use_are_warned_of():
    profile = [{"from_km": 0, "to_km": 12, "speed_kmh": 60, "passenger_speed_kmh": 70}]
    line = {"profile": profile, "tracks": [SIDING]}

    assert list(warnings(**line, trains=[EAST, WEST])) == ["unmarked_passenger"]
    assert not warnings(**line, trains=[EAST, WEST | {"passenger": True}])


@pytest.mark.parametrize(
    ("name", "warned"), [("Passenger", True), ("Regional DMU", True), ("non-passenger", False), ("bypass", False)]
)
def test_a_train_whose_class_says_passenger_must_be_marked_so(name, warned):
    found = warnings(trains=[EAST | {"class": name}, WEST | {"class": name, "passenger": True}])

    assert [(kind, each.trains) for kind, each in found.items()] == [("unmarked_passenger", ("E",))] * warned


@pytest.mark.parametrize("setting", [{}, {"block_mi": 2}])
def test_signals_added_to_those_listed_are_warned_of_until_the_advice_is_taken(setting):
    signals = [{"at_km": 9}]

    key = re.search(r"'(\w+) = 0'", warnings(signals=signals, fixed_block=setting)["added_signals"].text)[1]

    assert not warnings(signals=signals, fixed_block=setting | {key: 0})
    assert not warnings(fixed_block=setting)


def test_a_siding_that_is_too_short_is_said_to_hold_what_it_does():
    tracks = [
        SIDING | {"name": f"S{km}", "from_km": km, "to_km": km + size} for km, size in ((5, 1), (9, 1.6), (15, 2))
    ]
    concern = warnings(tracks=tracks, trains=[EAST | {"length_m": 1500}])["few_sidings"]
    holds_m = figure(concern, "a train of")

    assert "S9, is 1,600 m between its switches" in concern.text
    assert holds_m + figure(concern, "fits:") + figure(concern, "next track, and") == 1600
    assert "few_sidings" not in warnings(tracks=tracks, trains=[EAST | {"length_m": holds_m}])
    assert "few_sidings" in warnings(tracks=tracks, trains=[EAST | {"length_m": holds_m + 1}])


def test_what_a_study_is_warned_of_is_what_check_says():
    line = railroad(signals=[{"at_km": 9}], trains=[EAST | {"length_m": 5000, "class": "passenger"}])

    doubts = doubtful_premises(line)

    assert [each.kind for each in doubts] == ["unmarked_passenger", "added_signals", "no_siding"]
    assert set(doubts) <= set(verdict_on(line).concerns)


@pytest.mark.parametrize(("way", "sign"), [(EAST, 1), (WEST, -1)])
def test_a_train_stalls_on_just_more_than_the_grade_that_it_is_said_to_start_on(way, sign):
    stops = [{"train": way["id"], "at_km": 5 + 0.3 * sign}]
    limit_pct = figure(warnings(**hill(3 * sign, train=way))["stall"], "at most")
    steeper, easier = (hill(sign * (limit_pct + off), train=way, stops=stops) for off in (0.01, -0.01))

    assert warnings(**steeper)["stall"].trains == (way["id"],)
    assert "too steep for its locomotives" in run(**steeper).results.unfinished[way["id"]]
    assert not warnings(**easier)
    assert run(**easier).clean


def test_a_train_that_rushes_a_climb_is_warned_of_only_as_unable_to_start_on_it():
    line = hill(2, km=1.5)

    (concern,) = warnings(**line).values()

    assert (concern.kind, run(**line).clean) == ("no_start", True)
    ((from_m, to_m),) = concern.places
    for at_m, starts in ((from_m - 30, True), (from_m + 30, False), (to_m - 30, False), (to_m + 30, True)):
        moved = run(**line | {"trains": [EAST | {"from_km": at_m / 1000}]})["E"].departed_s is not None
        assert moved == starts


def test_a_train_stalls_where_it_is_said_to():
    line = hill(2.2, km=6)

    said_km = figure(warnings(**line)["stall"], "a stand at km")

    assert float(re.search(r"km ([\d.]+)", run(**line).results.unfinished["E"])[1]) == pytest.approx(said_km, abs=0.1)


def test_a_grade_is_averaged_under_the_train_with_its_curves():
    assert not warnings(**hill(4, km=0.3))
    assert "no_start" in warnings(**hill(4, km=0.3, train=EAST | {"length_m": 400}))
    assert not warnings(**hill(1.4))
    assert "no_start" in warnings(**hill(1.4, curve_deg=5))


def test_a_grade_beyond_a_trains_run_or_behind_its_helpers_is_no_trouble():
    helpers = [{"train": "E", "at_km": 2, "add_locomotives": 2}]
    assert not warnings(**hill(2.2, km=6, train=EAST | {"to_km": 3}))
    assert not warnings(**hill(2.2, km=6, stops=helpers))
    assert "stall" in warnings(**hill(1.2, km=6, stops=[{"train": "E", "at_km": 2, "add_tonnes": 6000}]))


def test_a_weak_train_crawls_where_it_is_said_to():
    weak, stronger = (hill(1, km=5, train=EAST | {"kw": kw, "locomotives": 2}) for kw in (2000, 2700))

    def slowest_kmh(line):
        return min(3.6 * row["speed_m_s"] for row in run(**line, trace=True).rows("E") if row["to_m"] > 4000)

    assert (list(warnings(**weak)), warnings(**stronger)) == (["crawl"], {})
    assert slowest_kmh(weak) < 10 < slowest_kmh(stronger)


def test_the_air_brake_stops_a_train_on_just_less_than_the_descent_that_it_is_said_to():
    limit_pct = figure(warnings(**hill(-2.6, train=COAL))["descent"], "at most")
    consist = railroad(trains=[COAL]).services[0].consist

    assert not warnings(**hill(0.02 - limit_pct, train=COAL))
    assert distances(consist, 60 / 3.6, 0.1 - limit_pct).service_m
    assert not distances(consist, 60 / 3.6, -0.02 - limit_pct).service_m


def test_a_train_that_is_said_to_run_away_does():
    steep, less = hill(-3.2, km=10, train=COAL), hill(-2.6, km=10, train=COAL)

    assert (list(warnings(**steep)), run(**steep).findings) == (["runaway"], ["overspeed"])
    assert (list(warnings(**less)), run(**less).findings) == (["descent"], [])


@pytest.mark.long
def test_a_stop_on_a_descent_that_the_brakes_cannot_make_ends_the_run():
    line = hill(-4, km=10, train=COAL, stops=[{"train": "E", "at_km": 13}])

    assert "daunted" in warnings(**line)
    assert "too steep for its brakes" in run(**line).results.unfinished["E"]


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
def test_trains_meet_in_a_siding_only_if_one_is_as_short_as_is_said_to_fit(signalling):
    def line(length_m):
        trains = [train | {"length_m": length_m} for train in (EAST, WEST)]
        return level(12, tracks=[SIDING], trains=trains, signalling=signalling)

    fits_m = int(figure(warnings(**line(3000))["no_siding"], "a train of"))
    fitting, too_long = run(**line(fits_m)), run(**line(fits_m + 1))

    assert (warnings(**line(fits_m)), warnings(**line(fits_m + 1))["no_siding"].trains) == ({}, ("E", "W"))
    assert "Baker" in fitting.tracks("E") | fitting.tracks("W")
    assert "Baker" not in too_long.tracks("E") | too_long.tracks("W")
    first, second = sorted((too_long["E"], too_long["W"]), key=lambda journey: journey.departed_s)
    assert second.departed_s > first.arrived_s


def test_a_train_is_measured_against_each_siding_as_it_is_made_up_there():
    tracks = [SIDING | {"name": name, "from_km": km, "to_km": km + 2} for name, km in (("A", 5), ("B", 15), ("C", 25))]

    def picking_up(at_km):
        return warnings(tracks=tracks, trains=[EAST], stops=[{"train": "E", "at_km": at_km, "add_cars": 60}])

    assert list(picking_up(2)) == ["no_siding"]
    assert "fits 1 of the 3 sidings on its way: A." in picking_up(10)["few_sidings"].text
    assert not picking_up(20)


@pytest.mark.parametrize(("grade_pct", "aspects"), [(0, 3), (-1, 3), (0, 4)])
def test_a_block_is_short_if_a_real_stop_overruns_it(grade_pct, aspects):
    stop_m = distances(railroad(trains=[COAL]).services[0].consist, 80 / 3.6, grade_pct).service_m

    def with_block(share):
        step_km = share * stop_m / 1000 / (aspects - 2)
        return warnings(
            profile=[{"from_km": 0, "to_km": 40, "speed_kmh": 80, "grade_pct": grade_pct}],
            tracks=None,
            trains=[COAL],
            signals=[{"at_km": 20 + i * step_km} for i in range(aspects - 1)],
            fixed_block={"block_km": 0, "aspects": aspects},
        )

    assert not with_block(1.02)
    assert figure(with_block(0.98)["short_blocks"], "E needs") == pytest.approx(stop_m, rel=0.02)


def test_a_short_block_is_long_enough_under_a_low_limit_in_that_direction():
    line = {"tracks": None, "trains": [EAST], "signals": [{"at_km": 20}, {"at_km": 20.3}]}
    limit = {"from_km": 19, "to_km": 21, "speed_kmh": 20}

    assert "short_blocks" in warnings(**line, limits=[limit | {"direction": "west"}])
    assert list(warnings(**line, limits=[limit | {"direction": "east"}])) == ["added_signals"]


def test_opposing_trains_with_no_siding_wait_as_long_as_is_said():
    line = level(20, tracks=None, trains=[train | {"entry_speed_kmh": 60} for train in (EAST, WEST)])

    said_min, done = figure(warnings(**line)["no_meeting_place"], "about"), run(**line)

    assert abs(done["E"].departed_s - done["W"].departed_s) / 60 == pytest.approx(said_min, abs=2)
    assert not warnings(**line | {"trains": [EAST, EAST | {"id": "F"}]})


def every(minutes, *ways):
    times = (f"{m // 60:02}:{m % 60:02}" for m in range(0, 1440, minutes))
    return [way | {"id": f"{way['id']}{t[:2]}{t[3:]}", "depart": t} for t in times for way in ways]


def test_the_busiest_single_track_is_found_among_many_trains_in_one_warning():
    tracks = [SIDING | {"from_km": 8, "to_km": 10}]

    busy = warnings(**level(40, tracks=tracks, trains=every(60, EAST, WEST)))

    assert (list(busy), busy["bottleneck"].places) == (["bottleneck"], ((10_000, 40_000),))
    assert figure(busy["bottleneck"], "in use for") == pytest.approx(100 * 2 * 30.5 / 60, abs=3)
    assert not warnings(**level(40, tracks=tracks, trains=every(120, EAST, WEST)))
    assert not warnings(**level(40, tracks=tracks, trains=every(20, EAST)))


def test_five_hundred_trains_on_one_hill_are_one_warning():
    trains = [EAST | {"id": n, "tonnes": 6000 + 100 * (n % 5)} for n in range(500)]

    (concern,) = verdict_on(railroad(**hill(2, km=1.2) | {"trains": trains})).concerns

    assert (len(concern.trains), "and 497 more" in concern.text) == (500, True)


def test_a_crew_runs_out_of_hours_when_it_is_said_to():
    line = level(45, tracks=None, trains=[EAST], crews={"hours": 0.6, "relief_minutes": 5})
    changing = line | {"stops": [{"train": "E", "at_km": 22, "kind": "crew"}]}

    assert (list(warnings(**line)), run(**line).results.summary()["crew_reliefs"]) == (["crew_hours"], 1)
    assert (list(warnings(**changing)), run(**changing).results.summary()["crew_reliefs"]) == ([], 0)


def test_gaps_in_the_radio_are_listed_with_the_longest_named():
    stations = [{"name": "A", "from_km": 0, "to_km": 15}, {"name": "B", "from_km": 25, "to_km": 39}]

    gap = warnings(base_stations=stations)["radio_gap"]

    assert gap.places == ((15_000, 25_000), (39_000, 40_000))
    assert "10 km from km 15 to 25, the longest of 2 gaps" in gap.text


def test_a_yard_that_takes_fewer_trains_than_come_is_warned_of():
    def with_yard(at_km, trains_per_hour):
        return list(warnings(trains=every(60, EAST), yards=[{"at_km": at_km, "trains_per_hour": trains_per_hour}]))

    assert (with_yard(40, 0.9), with_yard(40, 1), with_yard(0, 0.9)) == (["full_yard"], [], [])


def test_a_line_in_miles_is_spoken_of_in_its_own_posts_and_units():
    line = hill(2.2, km=6, posts=[{"post": 100, "at_mi": 0}, {"post": 110, "at_mi": 10}])

    assert re.search(r"from MP 102.9 to 106.4\. .* \(6,614 tons, 8,851 hp\)", warnings(**line)["stall"].text)


def test_a_line_with_no_steep_grade_is_checked_without_the_compiled_physics():
    program = "import sys; from atcs.cli.app import app; app(['check', 'cp-rail-1971'], standalone_mode=False)"

    subprocess.run(
        [sys.executable, "-c", f"{program}; assert 'numba' not in sys.modules"], check=True, capture_output=True
    )
