import pytest

from tests.mis.office import has, office
from tests.scenario.reading import TRAIN

ORDERS = "trains/901/work-orders"


def test_work_is_added_replaced_and_deleted_on_the_way_and_reported_done():
    stops = [{"train": "901", "at_km": 4, "minutes": 3}, {"train": "901", "at_km": 36, "add_cars": -5, "minutes": 5}]
    with office(stops=stops) as (stage, mis):
        stage.run_to("00:11")
        mis.create("PUT", f"{ORDERS}/30.5", {"add_cars": 3, "minutes": 4})
        has(mis.ask("PUT", f"{ORDERS}/30.5", {"add_cars": 7, "add_tonnes": 350}), minutes=4, add_tonnes=350)
        assert [order["at_km"] for order in mis.ask("DELETE", f"{ORDERS}/36")["items"]] == [4, 30.5]
        stage.run_for(20)
        assert mis.get(ORDERS)["acknowledged"]
        assert [order["state"] for order in mis.items(ORDERS)] == ["acknowledged", "acknowledged"]

        (journey,) = stage.run_out().outcome.journeys
        plain, pick_up = mis.items(ORDERS)

        assert [round(stop.at_m / 500) for stop in journey.stops] == [8, 61]
        has(plain, state="done", ordered_s=None, done_s=pytest.approx(journey.stops[0].to_s, abs=15))
        has(pick_up, state="done", add_cars=7, done_s=pytest.approx(stage.logged("consist")[0]["t_s"], abs=2))
        assert 660 < pick_up["ordered_s"] <= pick_up["sent_s"] < pick_up["acknowledged_s"] < 720
        has(mis.get("trains/901")["consist"], cars=92, tonnes=6350)


def test_an_order_is_not_acknowledged_until_the_cab_has_it():
    lost = {"action": "drop", "receiver": "901", "type": "work_orders", "start": "00:11", "minutes": 2}
    with office(message_faults=[lost], stops=[{"train": "901", "at_km": 36, "add_cars": 1}]) as (stage, mis):
        stage.run_to("00:11")
        mis.create("PUT", f"{ORDERS}/30", {"add_cars": 3})
        stage.run_to("00:12")
        assert not mis.get(ORDERS)["acknowledged"]
        assert [order["state"] for order in mis.items(ORDERS)] == ["sent", "acknowledged"]

        stage.run_to("00:14")
        assert mis.get(ORDERS)["acknowledged"]
        assert mis.get(f"{ORDERS}/30")["acknowledged_s"] > 13 * 60


def test_an_order_for_a_train_that_is_not_made_up_goes_with_its_route():
    with office(trains=[TRAIN | {"depart": "03:00"}, TRAIN | {"id": "1"}]) as (stage, mis):
        has(mis.create("PUT", f"{ORDERS}/12", {"add_cars": -2}), state="filed", sent_s=None, minutes=10)
        stage.run_to("03:01")

        has(mis.get(f"{ORDERS}/12"), state="acknowledged", add_cars=-2)


def test_to_put_the_same_order_again_changes_nothing():
    with office() as (stage, mis):
        first = mis.create("PUT", f"{ORDERS}/30", {"add_cars": 3})
        stage.run_for(30)

        has(mis.ask("PUT", f"{ORDERS}/30", {"add_cars": 3}), ordered_s=first["ordered_s"], add_cars=3)


def test_work_that_cannot_be_done_is_refused_with_the_reason():
    with office() as (stage, mis):
        stage.run_to("00:21")

        assert "too late" in mis.ask("PUT", f"{ORDERS}/9", {"add_cars": 1}, 409)["error"]
        assert "-15 cars" in mis.ask("PUT", f"{ORDERS}/38", {"add_cars": -100}, 409)["error"]
        assert "no work order at km 38" in mis.ask("DELETE", f"{ORDERS}/38", status=404)["error"]
        assert mis.items(ORDERS) == []
