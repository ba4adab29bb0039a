import pytest

from tests.mis.office import JOB, has, office
from tests.scenario.reading import GANG, TRAIN

LATE = [TRAIN | {"depart": "02:00"}]


def test_a_gang_is_sent_out_is_given_a_further_job_and_reports_both():
    with office(trains=LATE, roster=[{"id": "T 7", "kind": "work_vehicle"}]) as (stage, mis):
        gang = {"from_km": 10, "to_km": 11, "minutes": 10, "vehicle": "T 7", "set_on_km": 10, "text": "tamping"}
        has(mis.create("POST", "gangs", gang), id="gang-1", track="main", text="tamping")
        stage.run_for(120)
        has(mis.get("gangs/gang-1"), state="at_work", permit={"from_km": 10, "to_km": 11, "track": "main"})
        has(mis.get("work-vehicles/T%207"), availability="assigned", gang="gang-1")
        assert mis.get("work-vehicles/T%207")["location"]["at_km"] == 10
        assert "in use by gang-1" in mis.ask("POST", "gangs", JOB | {"vehicle": "T 7"}, 409)["error"]
        assert "has a permit" in mis.ask("DELETE", "gangs/gang-1", status=409)["error"]

        request = mis.create("POST", "gangs/gang-1/work-requests", JOB | {"text": "<b>joint</b>"})
        has(request, state="acknowledged", from_km=34, to_km=35, minutes=5)
        stage.run_for(1200)

        first, second = mis.items("work-reports", gang="gang-1")
        has(first, request=None, text="tamping", worked_s=600)
        has(second, request=request["number"], text="<b>joint</b>", worked_s=300)
        has(mis.items("gangs/gang-1/work-requests")[0], state="reported", reported_s=second["received_s"])
        has(mis.get("gangs/gang-1"), state="clear", permit=None)
        has(mis.items("work-vehicles")[0], availability="available", gang=None, location=None)
        assert "signed off" in mis.ask("POST", "gangs/gang-1/work-requests", JOB, 409)["error"]


def test_a_gang_that_waits_for_a_train_can_be_cancelled():
    with office(gangs=[GANG | {"from_km": 5, "to_km": 12, "start": "00:17"}, GANG | {"id": "G2"}]) as (stage, mis):
        stage.run_to("00:18")
        assert [gang["state"] for gang in mis.items("gangs")] == ["waiting", "scheduled"]

        has(mis.ask("DELETE", "gangs/G1"), id="G1", state="cancelled")
        has(mis.ask("POST", "gangs/G1/work-requests", JOB, 409), error="G1 has been cancelled")
        assert [work.gang for work in stage.run_out().outcome.work] == ["G2"]
        assert [gang["state"] for gang in mis.items("gangs")] == ["cancelled", "clear"]


def test_only_the_notices_that_are_in_force_are_listed():
    listed = {"from_km": 2, "to_km": 3, "speed_kmh": 40, "start": "00:12", "minutes": 5}
    with office(slow_orders=[listed]) as (stage, mis):
        stage.run_to("00:10")
        number = stage.command(do="slow_order", from_km=19, to_km=20, speed_kmh=30, text="soft").number
        stage.run_for(5)
        (notice,) = mis.items("notices")
        has(notice, number=number, from_km=19, to_km=20, track=None, speed_kmh=pytest.approx(30), issuer="console")

        stage.run_to("00:13")
        assert [each["number"] for each in mis.items("notices")] == [None, number]
        stage.command(do="lift", notice=number)
        stage.run_to("00:18")
        assert mis.items("notices") == []
