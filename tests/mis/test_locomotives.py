from tests.mis.office import EXTRA, has, office
from tests.scenario.reading import TRAIN

ROSTER = [{"id": "5012", "fuel_l": 9000}, {"id": "5013"}, {"id": "5014", "in_service": False}]
HAULED = TRAIN | {"lead_locomotive": "5012"}
HOT = {"kind": "engine_overheat", "train": "901", "start": "00:11", "minutes": 15}


def test_a_locomotive_is_assigned_for_its_run_reports_its_health_and_is_then_free():
    with office(roster=ROSTER, trains=[HAULED, HAULED | {"id": "903", "depart": "02:00"}]) as (stage, mis):
        has(mis.get("locomotives/5012"), availability="available", next_train="901", fuel_l=9000, health=None)
        stage.run_to("00:30")

        assert [each["availability"] for each in mis.items("locomotives")] == [
            "assigned",
            "available",
            "out_of_service",
        ]
        assert [each["id"] for each in mis.items("locomotives", availability="available")] == ["5013"]
        has(mis.get("locomotives/5012"), train="901", next_train="903", fuel_l=stage.logged("health")[-1]["fuel_l"])

        stage.run_to("01:00")
        history = mis.items("health-reports", locomotive="5012")
        has(mis.get("locomotives/5012"), availability="available", train=None, fuel_l=history[-1]["fuel_l"])
        assert [each["fuel_l"] for each in history] == [event["fuel_l"] for event in stage.logged("health")]
        assert history[-1]["fuel_l"] < 8900
        assert mis.items("health-reports", locomotive="5013") == mis.items("health-reports", train="903") == []

        first = mis.get("health-reports", limit=2)
        assert first["more"]
        assert first["items"] + mis.items("health-reports", after=2) == history


def test_an_extra_gets_only_a_locomotive_that_is_valid_and_available():
    with office(roster=ROSTER, trains=[HAULED]) as (stage, mis):
        stage.run_to("00:12")

        def refusal(locomotive):
            return mis.ask("POST", "trains", EXTRA | {"lead_locomotive": locomotive}, 409)

        has(refusal("5012"), error="locomotive 5012 is in use by 901", conflicts_with=["901"])
        assert "out of service" in refusal("5014")["error"]
        assert "not on the roster" in refusal("9")["error"]
        mis.create("POST", "trains", EXTRA | {"lead_locomotive": "5013"})
        stage.run_for(60)
        has(mis.get("locomotives/5013"), availability="assigned", train="extra-1")


def test_a_train_with_no_roster_still_shows_its_alarms():
    with office(faults=[HOT]) as (stage, mis):
        stage.run_until(lambda: stage.logged("alarm"), 30)

        (alarm,) = mis.items("locomotive-alarms")
        has(alarm, what="hot_engine", train="901", locomotive=None)
        has(mis.get("trains/901")["health"], alarms=["hot_engine"], measured_s=alarm["since_s"])
        assert mis.items("locomotives") == []

        stage.run_until(lambda: stage.logged("alarm_ended"), 30)
        assert mis.items("locomotive-alarms") == []
        assert mis.get("trains/901")["state"] == "running"


def test_with_no_roster_the_locomotives_are_those_that_trains_name():
    with office(trains=[HAULED]) as (stage, mis):
        stage.run_to("00:12")

        (locomotive,) = mis.items("locomotives")
        has(locomotive, id="5012", on_roster=False, train="901", fuel_l=None)
