from tests.scenario.reading import TRAIN
from tests.working_day.day import at, day, inside, outcomes, said, top_kmh

ROSTERED = {"trains": [TRAIN | {"lead_locomotive": "5012"}], "roster": [{"id": "5012"}]}


def test_a_pick_up_is_reported_done():
    result = day(stops=[{"train": "901", "at_km": 12, "minutes": 10, "add_cars": 7}])

    ((made,), (reported,)) = result.logged("consist"), result.logged("work_done")
    assert (reported["train"], reported["cars"], reported["node"]) == ("901", 85 + 7, "console")
    assert 0 < reported["t_s"] - made["t_s"] < 10


def test_a_locomotive_on_the_roster_reports_its_health_and_burns_fuel_by_its_work():
    def burnt_l(grade_pct):
        reports = day(
            **ROSTERED, profile=[{"from_km": 0, "to_km": 40, "speed_kmh": 80, "grade_pct": grade_pct}]
        ).logged("health")
        assert len(reports) >= 4
        assert not any(report["alarms"] for report in reports)
        return reports[0]["fuel_l"] - reports[-1]["fuel_l"]

    # Lifting 6,000 t by 200 m takes 3,270 kWh at the rail. Each of three engines gives a third, and a quarter more.
    assert 0.8 < (burnt_l(0.5) - burnt_l(0)) / (3270 / 3 / 0.8 * 0.24) < 1.1


def test_a_locomotive_that_is_not_on_the_roster_reports_only_its_alarms():
    fault = {"kind": "engine_overheat", "train": "901", "start": "00:11", "minutes": 20}
    sound, hot = day(), day(faults=[fault])

    assert not sound.logged("health")
    assert [report["alarms"] for report in hot.logged("health")] == [["hot_engine"], []]
    assert hot.logged("alarm", what="hot_engine", train="901")
    assert hot.clean
    assert hot["901"].arrived_s > sound["901"].arrived_s


def test_a_lone_locomotive_that_runs_out_of_fuel_gives_warning_and_then_stops():
    train = TRAIN | {"lead_locomotive": "5012", "locomotives": 1, "tonnes": 2000}
    result = day(trains=[train], roster=[{"id": "5012", "fuel_l": 60}])

    assert [alarm["what"] for alarm in result.logged("alarm")] == ["low_fuel", "out_of_fuel"]
    assert "out of fuel" in result.results.unfinished["901"]


def test_an_engine_that_loses_its_oil_shuts_down_and_the_others_take_the_train_on():
    result = day(faults=[{"kind": "oil_leak", "train": "901", "start": "00:00"}])

    assert result.clean
    assert result.logged("alarm", what="low_oil_pressure")
    assert top_kmh(inside(result, "901", 3, 4)) < top_kmh(inside(day(), "901", 3, 4)) - 5


def test_a_control_code_lines_switches_and_indication_codes_follow_the_field():
    result = day(
        at("00:12", "code", node="wayside-2"),
        at("00:13", "code", node="wayside-2", steps="0101"),
        at("00:14", "code", node="wayside-2", steps="11"),
        at("00:25", "code", node="wayside-2", steps="0100"),
    )

    steps = [event["steps"] for event in result.logged("indication", unit="wayside-2")]
    switches = [each[:4] for i, each in enumerate(steps) if not i or each[:4] != steps[i - 1][:4]]
    assert result.clean
    assert [done for _, done in outcomes(result)] == [True, True, False, False]
    assert switches[:5] == ["1010", "0010", "0110", "0100", "0101"]
    assert "1" not in steps[0][4:]
    assert any("1" in each[4:] for each in steps)
    assert "has 4 steps" in said(result, 3)
    assert "held for 901" in said(result, 4)
