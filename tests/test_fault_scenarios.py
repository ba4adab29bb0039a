"""The scenarios that ship for the main faults each show what they say."""

import csv
import json
import re
from functools import cache

import pytest

from atcs.scenario.files import shipped
from atcs.scenario.reader import load
from atcs.testing import Railroad
from tests.support.machine import ROOT, long
from tests.support.processes import atcs

MANUAL = (ROOT / "docs/testing.md").read_text(encoding="utf-8")
NAMES = re.findall(r"^\| `([a-z-]+)` \|", MANUAL.partition("## Scenarios that ship")[2], re.M)
SETTINGS = ["fixed", "virtual", "moving"]


@cache
def ran(name, signalling="moving"):
    return Railroad(name, signalling=signalling).run()


def test_the_manual_lists_every_scenario_that_has_a_fault():
    assert {name for name in shipped() if load(name).faults} <= set(NAMES) <= set(shipped())


@pytest.mark.parametrize("signalling", SETTINGS)
@pytest.mark.parametrize("name", [name for name in NAMES if name != "asleep-unequipped"])
def test_each_fault_touches_a_train_and_all_get_home_safely(name, signalling):
    result = ran(name, signalling)
    result.assert_safe()
    assert [bool(fault.touched) for fault in result.faults] == [True] * len(load(name).faults)


@pytest.mark.parametrize(
    ("name", "posts_km"), [("broken-rail", [9]), ("high-water", [7, 15, 21]), ("switch-failure", [13, 10])]
)
def test_the_first_train_passes_a_defect_only_once_it_is_mended(name, posts_km):
    result = ran(name)
    for fault, km in zip(result.faults, posts_km, strict=True):
        assert result.passed_s("901", km=km) > fault.mended_s


@pytest.mark.parametrize(
    ("name", "kind", "fields"),
    [
        ("break-in-two", "advice", {"node": "903", "what": "emergency"}),
        ("crash", "enforcement", {"train": "903", "cause": "no answer"}),
        ("emergency-brake", "advice", {"node": "902", "what": "emergency"}),
        ("emergency-brake", "advice", {"node": "903", "what": "emergency"}),
        ("hotbox", "advice", {"node": "901", "what": "hotbox"}),
        ("lost-messages", "message_fault", {"action": "drop"}),
        ("lost-messages", "message_fault", {"action": "delay"}),
        ("safety-hardware", "alarm", {"what": "shut_down"}),
        ("weak-brakes", "enforcement", {"train": "901", "cause": "authority"}),
    ],
)
def test_the_railroad_reacts_as_the_scenario_says(name, kind, fields):
    assert ran(name).events(kind, **fields)


def test_an_authority_is_cut_back_as_a_rogue_moves_into_it():
    found, moved = ran("rogue").events("alarm")
    cut = ran("rogue").events("authority", action="cut", holder="901")[-1]
    assert cut["to_m"] < moved["at_m"] < found["at_m"]
    assert cut["t_s"] == moved["t_s"]


@pytest.mark.parametrize("signalling", ["fixed", long("virtual"), "moving"])
def test_a_sleeping_engineman_hits_a_standing_train_unless_his_train_is_equipped(tmp_path, signalling):
    def run(name):
        done = atcs("run", name, "--signalling", signalling, "--json", "--trace", "--out", tmp_path / name)
        rows = list(csv.DictReader((tmp_path / name / "trace.csv").read_text().splitlines()))
        rears_m = {row["t_s"]: float(row["from_m"]) for row in rows if row["train"] == "901"}
        gaps_m = [rears_m[r["t_s"]] - float(r["to_m"]) for r in rows if r["train"] == "903" and r["t_s"] in rears_m]
        return done, json.loads(done.stdout), min(gaps_m)

    done, summary, gap_m = run("asleep-unequipped")
    assert (done.returncode, summary["enforcements"]) == (1, 0)
    assert "903 and 901 collided" in done.stderr
    assert gap_m <= 0

    done, summary, gap_m = run("asleep")
    assert (done.returncode, summary["enforcements"], summary["violations"]) == (0, 1, 0)
    assert gap_m > 0


def test_a_train_whose_extension_is_on_its_way_is_not_listed_as_unreached():
    assert [alarm.get("unreached") for alarm in ran("emergency-brake").events("alarm")] == [None]
