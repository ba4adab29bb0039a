import csv
import json
from multiprocessing import active_children
from random import Random

import pytest

from atcs.nodes.onboard.computer import OnboardComputer
from atcs.outputs.folder import held
from atcs.runtime.clock import Clock
from atcs.scenario.reader import load
from atcs.scenario.schema import FAULT_KINDS
from atcs.studies.campaign import report
from atcs.studies.campaign.conduct import conduct
from atcs.studies.campaign.railroads import random_railroad
from atcs.studies.campaign.runs import Campaign, run_one, shrunk
from atcs.studies.campaign.tally import Tally
from atcs.studies.campaign.trial import judge, lay
from tests.scenario.reading import TRAIN, write
from tests.support.machine import long
from tests.support.processes import atcs
from tests.support.running import run


def campaign(folder, *arguments):
    done = atcs("campaign", *arguments, "--json", "--out", folder)
    return done, json.loads(done.stdout)


def rows(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


@pytest.mark.parametrize("runs", [36, long(90)])
def test_a_small_campaign_is_safe_touches_trains_with_every_fault_and_repeats_a_run_by_its_number(tmp_path, runs):
    done, summary = campaign(tmp_path / "all", "--runs", runs, "--jobs", 2)

    assert (done.returncode, done.stderr) == (0, "")
    assert [summary[key] for key in ("runs", "violations", "stuck", "errors")] == [runs, 0, 0, 0]
    assert summary["signalling"] == dict.fromkeys(("fixed", "virtual", "moving"), runs // 3)
    assert [kind for kind in FAULT_KINDS.words if not summary["faults"][kind]["touched"]] == []
    assert len(summary["message_faults"]) == 4
    assert len(summary["runs_with"]) == 10
    assert sum(bool(count["done"]) for count in summary["commands"].values()) > len(summary["commands"]) / 2
    assert summary["runs_with"]["three trains or more"] > runs * 7 / 9
    assert summary["unavoidable"] == len(summary["unavoidable_events"]) <= runs // 30
    assert summary == json.loads((tmp_path / "all/campaign.json").read_text())

    campaign(tmp_path / "one", "--only", 17)
    assert rows(tmp_path / "one") == rows(tmp_path / "all")[16:17]
    assert load(tmp_path / "one/runs/run-17.toml").faults


@pytest.mark.parametrize("number", [*range(1, 6), *map(long, range(6, 13))])
def test_faults_end_stay_within_tolerance_and_do_the_same_from_the_scenario_that_is_kept(number):
    ran = run_one(Campaign(seed=2, most_faults=20), number, keep=True)
    railroad = lay(ran.document)
    scenario = railroad.scenario

    assert all(fault.lasting_s for fault in scenario.faults)
    for train in scenario.trains:
        had = {fault.kind: fault.value for fault in scenario.faults if fault.train == train.id}
        assert had.get("weak_brakes", 1) / had.get("wrong_consist", 1) >= 0.85
        assert had.get("wrong_consist", 1) <= 1.15
        assert abs(had.get("odometer_drift", 0)) + scenario.rules.control.odometer_error_pct / 100 <= 0.05
        assert train.equipped or "engineman_asleep" not in had
    assert judge(Clock(railroad)) == ran.verdict


@pytest.mark.parametrize("seed", [*range(6), *map(long, range(6, 20))])
def test_without_faults_no_train_has_a_penalty_brake_even_on_steep_grades(seed):
    signalling = ["fixed", "virtual", "moving"][seed % 3]
    results = run(lay(random_railroad(Random(seed), (1.8, 2.6)) | {"signalling": signalling}).scenario).results

    assert (results.outcome.findings, results.summary()["enforcements"]) == ([], 0)
    assert results.unfinished == {} or any(why.startswith("stalled") for why in results.unfinished.values())


def test_a_failure_on_a_given_railroad_is_shrunk_to_a_file_that_atcs_run_reproduces(tmp_path):
    document = load("asleep-unequipped").document
    spare = TRAIN | {"id": "905", "depart": "05:00"}
    write(tmp_path, **document | {"trains": [*document["trains"], spare], "radio": {"loss": 0.1}})

    done, summary = campaign(tmp_path / "out", tmp_path, "--only", 1, "--faults", 2)

    (failure,) = summary["failures"]
    path = tmp_path / "out" / failure["scenario"]
    assert (done.returncode, failure["symptom"], failure["shrunk"]) == (1, "overrun", True)
    assert f"atcs run {path}" in done.stderr
    small = load(path)
    assert ([train.id for train in small.trains], len(small.faults), small.radio.loss) == (["901", "903"], 1, 0)
    again = atcs("run", path, "--out", tmp_path / "again")
    assert again.returncode == 1
    assert "903 ran past the end of its authority" in again.stderr


def test_a_train_that_never_gets_home_is_a_failure():
    broken = load("broken-rail").document | {"faults": [{"kind": "broken_rail", "start": "06:00", "at_km": 20}]}
    verdict = run_one(Campaign(most_faults=0, railroad=broken), 1).verdict
    assert (verdict.counts["stuck"], verdict.failures[0].symptom) == (3, "stuck")


def test_a_planted_error_is_a_failure_and_is_shrunk_to_the_one_fault_that_it_needs(monkeypatch):
    step = OnboardComputer.step

    def broken(self, t_s, inbox, readings):
        if any(envelope.body.type == "advice" for envelope in inbox):
            raise KeyError("planted")
        return step(self, t_s, inbox, readings)

    monkeypatch.setattr(OnboardComputer, "step", broken)
    failed = next(ran for n in range(1, 20) if (ran := run_one(Campaign(), n)).verdict.failures)

    small = shrunk(failed).document

    assert failed.verdict.failures[0].symptom.startswith("KeyError in test_campaign.py")
    assert len(small["faults"]) == 1
    assert len(small["trains"]) <= 2


def test_the_page_explains_an_unavoidable_event_and_keeps_names_as_text(tmp_path):
    too_near = {"kind": "high_water", "start": "06:05", "at_km": 4.9, "minutes": 5}
    plan = Campaign(most_faults=0, railroad=load("broken-rail").document | {"name": "<b>", "faults": [too_near]})
    tally = Tally(plan)
    tally.add(run_one(plan, 3))

    with held(tmp_path, report.contents(tmp_path), overwrite=False) as folder:
        report.write(folder, tally)

    page = (tmp_path / "campaign.html").read_text()
    assert (tally.failed, "<b>" in page) == ([], False)
    assert "inside its stopping distance. In force: high water at km 4.90, since 06:05:00" in page
    assert (tmp_path / "runs/run-3.toml").is_file()


def test_an_unavoidable_event_names_the_command_behind_it():
    closing = {"do": "out_of_service", "start": "06:05", "from_km": 4.9, "to_km": 5, "minutes": 5}
    railroad = lay(load("broken-rail").document | {"faults": [], "commands": [closing]})

    (text,) = judge(Clock(railroad)).unavoidable

    assert "In force: no fault. The command out_of_service was carried out at 06:05" in text


def test_bad_input_is_refused_before_any_run(tmp_path):
    (tmp_path / "file").touch()
    for arguments, cause in [
        (["--runs", 0], "--runs"),
        (["nowhere"], "no such file"),
        ([write(tmp_path, external=["safety"])], "cannot join a campaign"),
        (["--out", tmp_path / "file"], "cannot be written"),
    ]:
        done = atcs("campaign", *arguments, cwd=tmp_path)
        assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_ctrl_c_keeps_the_runs_that_are_in_and_leaves_no_worker():
    before = active_children()

    def progress(tally):
        if len(tally.rows) == 2:
            raise KeyboardInterrupt

    summary = conduct(Campaign(), range(1, 1000), 2, progress).summary()

    assert (summary["runs"], summary["interrupted"]) == (2, True)
    assert active_children() == before
