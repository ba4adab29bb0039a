import numpy as np
import pytest

from tests.mis.office import EXTRA, escaped, has, office
from tests.scenario.reading import TRAIN
from tests.support.running import run


def test_a_train_is_followed_from_the_timetable_to_its_arrival():
    with office(trains=[TRAIN | {"depart": "02:00", "crew": "Ng", "class": "grain"}]) as (stage, mis):
        train = mis.get("trains/901")
        has(train, state="scheduled", depart_s=7200, direction="east", from_km=0, to_km=40, crew="Ng", location=None)
        has(train["consist"], cars=85, tonnes=6000, kw=9900, length_m=1500)
        assert train["class"] == "grain"

        stage.run_until(lambda: stage.logged("start_up"))
        has(mis.get("trains/901"), state="made_up", departed_s=None, late_s=0)

        stage.run_to("02:12")
        train = mis.get("trains/901")
        has(train["location"], track="main", speed_kmh=pytest.approx(78, abs=5))
        assert (train["state"], train["late_s"]) == ("running", pytest.approx(0, abs=15))
        assert [len(mis.items("trains", state=state)) for state in ("running", "arrived")] == [1, 0]

        (journey,) = stage.run_out().outcome.journeys
        true_m = np.interp(
            train["location"]["measured_s"], *zip(*((s.t_s, s.at_m) for s in journey.samples), strict=True)
        )
        assert train["location"]["at_km"] == pytest.approx(true_m / 1000, abs=0.1)
        has(mis.get("trains/901"), state="arrived", due_s=7200 + journey.unimpeded_s)
        has(mis.get("trains/901"), arrived_s=pytest.approx(journey.arrived_s, abs=3))
        has(mis.get("railroad"), clock="over", directions=["east", "west"])


def test_a_slow_order_makes_a_train_late_and_its_own_stop_does_not():
    slow = {"from_km": 12, "to_km": 14, "speed_kmh": 20}
    with office(slow_orders=[slow], stops=[{"train": "901", "at_km": 5, "minutes": 10}]) as (stage, mis):
        stage.run_to("00:24")
        train = mis.get("trains/901")
        assert train["location"]["speed_kmh"] == 0
        assert abs(train["late_s"]) < 15

        stage.run_to("00:58")
        under_way = mis.get("trains/901")
        (journey,) = stage.run_out().outcome.journeys

        assert under_way["state"] == "running"
        assert journey.delay_s > 400
        assert under_way["late_s"] == pytest.approx(journey.delay_s, abs=20)
        assert mis.get("trains/901")["late_s"] == pytest.approx(journey.delay_s, abs=3)


def test_a_train_that_cannot_be_heard_stays_where_it_was_last_reported():
    outage = {"kind": "radio_outage", "train": "901", "start": "00:14", "minutes": 10}
    with office(faults=[outage]) as (stage, mis):
        stage.run_to("00:15")
        before = mis.get("trains/901")["location"]
        stage.run_to("00:22")

        assert mis.get("trains/901")["location"] == before
        assert stage.clock.world.trains["901"].motion.head_m > before["at_km"] * 1000 + 1000


def test_an_extra_is_started_and_runs_to_the_other_yard():
    with office() as (stage, mis):
        extra = mis.create("POST", "trains", EXTRA | {"depart_s": 1500, "class": "ballast", "crew": "Roy"})
        has(extra, id="extra-1", extra=True, depart_s=1500, from_km=40, to_km=0, crew="Roy", **{"class": "ballast"})

        assert not stage.run_out().unfinished
        assert [(each["id"], each["state"]) for each in mis.items("trains")] == [
            ("901", "arrived"),
            ("extra-1", "arrived"),
        ]


def test_a_train_can_be_cancelled_only_until_it_has_authority():
    with office(trains=[TRAIN, TRAIN | {"id": "903", "depart": "00:50"}]) as (stage, mis):
        stage.run_to("00:15")

        assert "has been given authority" in mis.ask("DELETE", "trains/901", status=409)["error"]
        has(mis.ask("DELETE", "trains/903"), state="cancelled", late_s=None)
        has(mis.ask("DELETE", "trains/903", status=409), code="refused", error="903 has been cancelled")
        assert [journey.train for journey in stage.run_out().outcome.journeys] == ["901"]
        assert [each["state"] for each in mis.items("trains")] == ["arrived", "cancelled"]


def test_any_id_can_be_named_in_a_path():
    names = ["a/work-orders", "50%", "%2F", "up goods", "<script>alert(1)</script>", "Zürich?#", "=1+1", "..", "a+b"]
    trains = [TRAIN | {"id": name, "depart": f"0{hour}:00"} for hour, name in enumerate(names, 1)]
    with office(trains=[TRAIN, *trains], days=2) as (_, mis):
        for name in [*names, "901/2"]:
            assert mis.get(f"trains/{escaped(name)}")["id"] == name
            assert mis.create("PUT", f"trains/{escaped(name)}/work-orders/30", {"add_cars": 1})["train"] == name
            has(mis.ask("DELETE", f"trains/{escaped(name)}"), id=name, state="cancelled")


def test_a_list_comes_a_page_at_a_time():
    with office(days=5) as (_, mis):
        page = mis.get("trains", offset=1, limit=2)

        assert (page["total"], [each["id"] for each in page["items"]]) == (5, ["901/2", "901/3"])


def test_looking_changes_nothing():
    changes = {"trains": [TRAIN, TRAIN | {"id": "902", "direction": "west"}], "radio": {"loss": 0.1}}
    with office(**changes) as (stage, mis):
        while not stage.pace.over:
            stage.run_for(300)
            for path in ("trains", "train-sheet", "locomotives", "notices"):
                mis.get(path)

    assert stage.results.outcome.passages == run(**changes).results.outcome.passages
