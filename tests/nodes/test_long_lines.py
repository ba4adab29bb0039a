"""On a long line, a booking is tested only against the trains that it upsets, and a plan is kept for a while."""

from itertools import pairwise

import pytest

from atcs.nodes.dispatch.management.deadlock.bankers import has_way_home
from atcs.nodes.dispatch.management.deadlock.way_out import WayOut
from atcs.nodes.dispatch.management.line import legs
from tests.nodes.test_dispatchers import DISPATCHERS, WEST, siding
from tests.scenario.reading import PROFILE, TRAIN
from tests.support.blocked import blocked_line
from tests.support.crowded import crowded_line
from tests.support.machine import long
from tests.support.running import run

SETTINGS = ("fixed", "virtual", "moving")


@pytest.fixture
def as_if_long(monkeypatch):
    monkeypatch.setattr(legs, "_LONG_LINE_M", 0)


def line(length_km, each_way):
    """With a siding every 12 km, and a train from each end every half hour."""
    return {
        "profile": [PROFILE | {"to_km": length_km}],
        "tracks": [siding(f"S{km}", km, km + 3, speed_kmh=80) for km in range(6, length_km - 6, 12)],
        "trains": [
            train | {"id": f"{name}{i}", "depart": f"{i // 2:02}:{i % 2 * 30 + 5:02}"}
            for name, train in (("E", TRAIN), ("W", WEST))
            for i in range(each_way)
        ],
    }


def check(way_out):
    """Makes the moves, and then sees that each train that is left has a way home past all the others."""
    cells = {train: stand.cells for train, stand in way_out.stands.items()}
    made = {train: [] for train in cells}

    def others(train):
        return sum(each for other, each in cells.items() if other is not train)

    for move in way_out._moves:
        assert not any(step.mask & others(move.train) for step in move.steps)
        made[move.train] += move.steps
        cells[move.train] = move.train.stand_after(made[move.train])
    for train, steps in made.items():
        assert has_way_home(train, steps[-1] if steps else train.last, others(train))


def test_every_train_arrives_on_a_long_line_though_one_fits_no_siding():
    keys = line(510, 2)
    keys["trains"][1] |= {"length_m": 3200}
    assert run(signalling="fixed", **keys).clean


@pytest.mark.parametrize("crashes", [[], ["01:00", "03:30"]])
def test_on_a_long_line_each_crew_is_relieved_in_a_siding_though_its_time_on_duty_was_not_given(crashes):
    faults = [{"kind": "crash", "node": "management", "start": start, "minutes": 1} for start in crashes]
    ran = run(crews={"hours": 2.5, "relief_minutes": 40}, faults=faults, **line(510, 2))
    assert ran.clean
    assert len(ran.logged("relief")) >= 8
    assert "main" not in {relief["track"] for relief in ran.logged("relief")}


@pytest.mark.interpreted
@pytest.mark.parametrize("keys", [line(60, 3), crowded_line(4)[0], crowded_line(7)[0]], ids=["even", "4", "7"])
def test_the_way_out_holds_after_every_booking_and_ends_in_berths(keys, as_if_long, monkeypatch):
    allows, berths = WayOut.allows, []

    def checked(way_out, train, steps):
        check(way_out)
        berths.append(len(way_out._berths))
        return allows(way_out, train, steps)

    monkeypatch.setattr(WayOut, "allows", checked)
    assert run(signalling="fixed", **keys).clean
    assert max(berths) > 0


@pytest.mark.parametrize("seeds", [range(3), long(range(3, 150))], ids=str)
def test_every_train_arrives_on_crowded_and_blocked_lines(seeds, as_if_long):
    for seed in seeds:
        for keys in (crowded_line(seed)[0], blocked_line(seed)):
            keys = {"signalling": SETTINGS[seed % 3], "dispatcher": DISPATCHERS[seed // 3 % 3]} | keys
            assert run(**keys).clean, seed


def test_a_plan_stands_for_ten_seconds_for_each_train_however_late_they_are(monkeypatch):
    def least_gap_s():
        ran = run(dispatch={"late_s": 10}, crews={"hours": 0.5, "relief_minutes": 20}, **line(60, 3))
        assert ran.clean
        plans = [event for event in ran.logged("replan") if event["t_s"] < 3000]  # None of the six has arrived.
        return min(after["t_s"] - before["t_s"] for before, after in pairwise(plans) if "late" in after["why"])

    assert least_gap_s() < 60
    monkeypatch.setattr(legs, "_LONG_LINE_M", 0)
    assert least_gap_s() >= 60
