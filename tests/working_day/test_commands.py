import csv
import re

import pytest

from atcs.protocol.base import InputError
from atcs.reports.folder import run_folder
from atcs.reports.tables import Results
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.reader import load
from atcs.scenario.schema import COMMANDS
from atcs.testing import Railroad
from tests.scenario.reading import GANG, TRAIN
from tests.support.machine import ROOT
from tests.support.processes import atcs
from tests.support.running import railroad, run
from tests.working_day.day import EVERY_SIGNALLING, at, day, inside, outcomes, said, top_kmh

EXTRA = {"direction": "west", "cars": 20, "tonnes": 2000, "kw": 3300}


@EVERY_SIGNALLING
def test_the_working_day_that_ships_does_all_that_it_shows(signalling):
    result = run(load("working-day", signalling=signalling))

    assert result.clean
    assert all(done for _, done in outcomes(result))
    assert [journey.train for journey in result.results.outcome.journeys] == ["11", "12", "71", "14", "extra-1"]
    assert result["14"].departed_s > result["11"].arrived_s
    assert [event["cars"] for event in result.logged("work_done")] == [9, 13]
    assert [event["text"] for event in result.logged("work_report")] == ["replace ties", "weld a joint"]
    assert result.logged("alarm", what="low_fuel", train="71")
    assert all(result.logged(kind) for kind in ("admitted", "diamond", "highway_crossing", "start_up", "cleared"))


def test_commands_that_were_given_as_a_run_went_are_replayed(tmp_path):
    clock = Clock(railroad(gangs=[GANG]))
    given = [{"do": "slow_order", "from_km": 14, "to_km": 15, "speed_kmh": 30}, {"do": "start_train", **EXTRA}]
    given += [
        {"do": "cancel_gang", "gang": "G1"},
        {"do": "drive", "train": "901", "brake": 50},
        {"do": "hand_back", "train": "901"},
    ]

    def give(clock):
        if given and clock.t_s > 700:
            clock.command(given.pop(0), "a test")

    with run_folder(tmp_path, messages=True) as folder:
        with folder.logs(clock.railroad.scenario) as logs:
            clock.log_to(logs)
            outcome = run_single(clock, progress=give)
        folder.write(Results(clock.railroad.scenario, outcome, notes=logs.notes, railroad=clock.railroad))
    again = atcs("replay", tmp_path)

    assert not given
    assert [row["train"] for row in csv.DictReader((tmp_path / "trains.csv").read_text().splitlines())] == [
        "901",
        "extra-1",
    ]
    assert (again.returncode, again.stderr) == (0, "")
    assert "The same as recorded" in again.stdout


def test_a_bad_command_is_refused_at_once_and_is_not_recorded():
    clock = Clock(railroad())

    for row, cause in [({"do": "code", "node": "wayside-9"}, "no wayside unit is called"), ({}, "key do is missing")]:
        with pytest.raises(InputError, match=f"the console.*{cause}"):
            clock.command(row, "the console")
    assert clock.command({"do": "manual"}, "the console") == 1


def test_an_order_that_management_is_down_for_is_given_up_and_not_obeyed_late():
    crash = {"kind": "crash", "node": "management", "start": "00:11", "minutes": 5}
    result = day(at("00:12", "cancel", train="901"), faults=[crash])

    assert (outcomes(result), said(result, 1)) == ([("cancel", False)], "management has not answered")
    assert result.clean


def test_an_extra_that_is_ordered_after_the_last_train_has_finished_still_runs():
    result = day(at("05:00", "start_train", **EXTRA), at("05:01", "start_gang", from_km=1, to_km=2, minutes=5))

    assert result.clean
    assert result["extra-1"].departed_s > 5 * 3600
    assert [work.gang for work in result.results.outcome.work] == ["gang-1"]


def test_a_railroad_whose_only_train_is_cancelled_still_gives_its_results(tmp_path):
    result = (
        Railroad("one-meet", trains=[TRAIN], gangs=[], out=tmp_path)
        .command("cancel_train", start="00:09", train="901")
        .run()
    )

    result.assert_safe()
    assert result.summary["trains"] == 0
    assert (tmp_path / "report.html").is_file()


def test_a_command_that_is_due_before_the_run_starts_does_not_start_the_clock_early():
    result = day(at("00:00", "slow_order", from_km=14, to_km=15, speed_kmh=30), trains=[TRAIN | {"depart": "06:00"}])

    assert result.events[0]["t_s"] > 5 * 3600
    assert top_kmh(inside(result, "901", 14, 15)) < 33


def test_every_command_is_in_the_manual():
    first_cells = re.findall(r"^\| ([^|]+) \|", (ROOT / "docs/actions.md").read_text(), re.MULTILINE)

    assert set(COMMANDS) <= set(re.findall(r"`(\w+)`", " ".join(first_cells)))
