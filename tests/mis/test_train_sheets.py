import csv
from dataclasses import replace

import pytest
from msgspec import structs

from atcs.console.mis import ledger
from atcs.reports.observed import Observed
from atcs.reports.sheet import read_sheet
from atcs.scenario.reader import load
from tests.mis.accuracy import errors_of
from tests.mis.office import office
from tests.scenario.reading import TRAIN
from tests.support.machine import ROOT
from tests.support.running import scenario

MEET = [TRAIN, TRAIN | {"id": "=902", "direction": "west"}]


def assert_true_within(source, *, passing_s, standing_s):
    errors_s = errors_of(source)

    assert max(map(abs, errors_s.pop("pass"))) <= passing_s
    assert max(abs(error_s) for each in errors_s.values() for error_s in each) <= standing_s


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_the_sheet_has_every_passage_of_the_true_one(signalling):
    demo = load(ROOT / "scenarios/demo")

    source = replace(demo, rules=structs.replace(demo.rules, signalling=signalling))
    assert_true_within(source, passing_s=2, standing_s=3)


@pytest.mark.parametrize("name", ["operations", "saw-by", "unequipped", "radio-outage", "broken-rail", "rogue"])
def test_the_sheet_stays_true_through_stops_backing_and_faults(name):
    assert_true_within(load(ROOT / "scenarios" / name), passing_s=2, standing_s=15)


def test_a_train_that_starts_and_ends_on_the_line_is_timed():
    assert_true_within(scenario(trains=[TRAIN | {"from_km": 12, "to_km": 30}]), passing_s=2, standing_s=15)


@pytest.mark.parametrize(("to_km", "at_km"), [(30, 30), (None, 40), (None, 39.92)])
def test_a_train_with_a_stop_at_the_end_of_its_run_arrives_when_that_is_over(to_km, at_km):
    stop = {"train": "901", "at_km": at_km, "minutes": 10}

    assert_true_within(scenario(trains=[TRAIN | {"to_km": to_km}], stops=[stop]), passing_s=2, standing_s=30)


def test_a_broken_rail_at_a_switch_is_not_taken_for_the_train():
    broken = {"kind": "broken_rail", "at_km": 18.02, "start": "00:23", "minutes": 20}

    assert_true_within(scenario(faults=[broken]), passing_s=15, standing_s=3)


def test_the_sheet_can_be_filtered_and_its_csv_is_safe_and_is_read_by_observed(tmp_path):
    with office(trains=MEET, stops=[{"train": "901", "at_km": 30, "minutes": 5}]) as (stage, mis):
        results = stage.run_out()
        lines, text = mis.items("train-sheet", train="901"), mis.get("train-sheet.csv")
        between = mis.items("train-sheet", train="901", from_s=lines[1]["t_s"], to_s=lines[3]["t_s"])
    (tmp_path / "sheet.csv").write_text(text)
    errors = Observed(read_sheet(tmp_path / "sheet.csv", results.scenario), results.scenario, results.outcome).overall

    assert [line["event"] for line in lines] == ["depart", "pass", "pass", "stop", "start", "arrive"]
    assert [(line["at_km"], line["place"]) for line in between] == [(18, "Baker"), (22, "Baker")]
    assert {row["train"] for row in csv.DictReader(text.splitlines())} == {"901", "'=902"}
    assert (errors.matched, errors.unmatched) == (10, 0)
    assert abs(errors.worst_s) <= 15


def test_a_long_run_forgets_its_oldest_lines_and_says_so(monkeypatch):
    monkeypatch.setattr(ledger, "SHEET_LINES", 3)
    with office(trains=MEET) as (stage, mis):
        stage.run_out()

        assert mis.get("train-sheet")["forgotten"] == 5
        assert [line["number"] for line in mis.items("train-sheet")] == [6, 7, 8]
        assert [line["number"] for line in mis.items("train-sheet", after=6)] == [7, 8]
        assert mis.items("train-sheet", after=99) == []
