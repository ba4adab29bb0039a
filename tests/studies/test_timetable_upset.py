"""How dispatch keeps to a timetable, and that every train still finishes when its day goes wrong."""

from functools import cache
from random import Random

import pytest

from atcs.studies.campaign.runs import Campaign, run_one
from atcs.studies.campaign.trial import lay
from atcs.studies.timetable import make_timetable
from tests.studies.test_timetable import MEET, train, wished
from tests.support.crowded import crowded_line
from tests.support.machine import long
from tests.support.running import run, scenario

SIGNALLING = ("fixed", "moving", "virtual")


@cache
def crowded(seed):
    return make_timetable(scenario(**crowded_line(seed)[0], signalling=SIGNALLING[seed % 3]))


def test_order_of_a_timetable_is_kept_unless_leaving_it_saves_much():
    """The slow train is due out first, and the fast one would rather not follow it."""

    def first_out(max_speed_kmh, **stop):
        trains = [train("slow", "east", "06:00", max_speed_kmh=max_speed_kmh), train("fast", "east", "06:01")]
        trains = [trains[0] | {"priority": 4}, trains[1] | {"priority": 1}, train("W", "west", "07:30")]
        stops = [{"train": "W", "at_km": 7.2, "not_before": "07:40", **stop}]
        ran = run(wished(trains, stops=stops))
        return min(("slow", "fast"), key=lambda name: ran[name].departed_s)

    assert first_out(50) == "fast"
    assert first_out(50, track="Alder") == "slow"
    assert first_out(10, track="Alder") == "fast"


def test_long_wait_in_a_siding_does_not_hold_up_the_trains_that_it_is_for():
    made = crowded(7)
    ran = run(lay(made.document).scenario)
    assert max(abs(ran[course.name].arrived_s - course.arrived_s) for course in made.courses) < 180


def test_train_waits_in_its_siding_for_a_late_one_that_has_the_line():
    made = make_timetable(wished())
    ran = run(lay(made.document | {"trains": [MEET[0], MEET[1] | {"max_speed_kmh": 30}]}).scenario)
    assert (ran.clean, "Alder" in ran.tracks("E")) == (True, True)
    assert ran["E"].arrived_s > made.courses[0].arrived_s + 300


def with_free_trains(document):
    """Every other train loses its orders, and two slow ones are put on."""
    free = [row["id"] for row in document["trains"][::2]]
    slow = {"cars": 100, "max_speed_kmh": 25}
    extras = [train("X", "east", "00:15", **slow), train("Y", "west", "00:20", **slow)]
    return {"trains": [*document["trains"], *extras], "stops": [r for r in document["stops"] if r["train"] not in free]}


UPSETS = {
    "late trains": lambda _: {"random": {"late_minutes": 45}},
    "free trains": with_free_trains,
    "broken rail": lambda _: {"faults": [{"kind": "broken_rail", "start": "00:25", "minutes": 40, "at_km": 4}]},
    "lost radio": lambda _: {"faults": [{"kind": "radio_outage", "start": "00:25", "minutes": 30}]},
    "restarts": lambda _: {
        "random": {"late_minutes": 20},
        "faults": [
            {"kind": "crash", "start": f"0{minute // 60}:{minute % 60:02}", "minutes": 1, "node": "management"}
            for minute in range(10, 150, 7)
        ],
    },
}


@pytest.mark.parametrize("upset", UPSETS)
@pytest.mark.parametrize("seed", [7, *map(long, range(8, 14))])
def test_every_train_finishes_however_its_timetable_is_upset(seed, upset):
    made = crowded(seed)
    ran = run(lay(made.document | UPSETS[upset](made.document)).scenario)
    assert ran.results.unfinished == {}
    assert all(finding.unavoidable for finding in ran.results.outcome.findings)
    assert any(ran[course.name].arrived_s > course.arrived_s + 180 for course in made.courses), "it was not upset"


@pytest.mark.long
@pytest.mark.parametrize("seed", range(30))
def test_timetable_with_a_campaigns_faults_and_commands_leaves_no_train_stuck(seed):
    document = crowded(seed).document | {"random": {"late_minutes": Random(seed).choice([0, 10, 40])}}
    document |= with_free_trains(document) if seed % 2 else {}
    for number in (1, 2):
        assert (
            run_one(Campaign(seed, signalling=SIGNALLING[seed % 3], railroad=document), number).verdict.failures == []
        )
