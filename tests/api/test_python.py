"""`import atcs`, and its page."""

import asyncio
import json
import re
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest

import atcs
from tests.scenario.reading import BAKER, PROFILE, TRAIN, write
from tests.support.machine import ROOT, long

PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
TABLES = ("trains", "os", "sidings", "classes", "free_time", "blocks")
SHORT = {"profile": [PROFILE | {"to_km": 4}], "trains": [TRAIN]}
SMALL = {"trains_per_day": [24], "replications": 1, "hours": 1, "warm_up_hours": 0, "delay_min": 1, "jobs": 1}


def python(script, folder):
    (folder / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_the_programs_in_the_page_run_and_write_only_where_they_are_told(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.S)), made)
    assert (len(made["trains"]), made["result"].summary["arrived"]) == (3, 2)
    assert made["delays"].loc[[48, 96], ["fixed", "virtual", "moving"]].notna().all(axis=None)
    assert made["trace"]["speed_m_s"].max() > 10
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_page_lists_exactly_what_each_public_module_gives():
    rows = re.findall(r"^\| `(atcs[\w.]*)` \| (.*?) \|", PAGE.partition("## What is public")[2], re.M)
    assert len(rows) == 10
    for name, listed in rows:
        module = import_module(name)
        assert sorted(re.findall(r"`(\w+)`", listed)) == sorted(module.__all__)
        assert all(getattr(module, each) for each in module.__all__)
    assert atcs.__version__ == version("atcs")


def test_importing_it_loads_nothing_that_a_node_does_not_need(tmp_path):
    script = "import sys, atcs\nprint(*sys.modules)\natcs.InputError\nprint(*sys.modules)"
    first, then = (set(line.split()) for line in python(script, tmp_path))
    assert {name for name in first if name.startswith("atcs")} == {"atcs", "atcs.native"}
    assert not then & {"numpy", "pydantic", "pandas", "atcs.api"}


def test_tables_have_numbers_as_numbers_and_names_as_they_were_given_and_read_back_the_same(tmp_path):
    trains = [
        TRAIN | {"class": "=x"},
        TRAIN | {"id": "-2", "direction": "west"},
        TRAIN | {"id": "@3", "depart": "03:00"},
    ]
    posts = [{"post": "100", "at_km": 0}, {"post": "140", "at_km": 40}]
    line = {"profile": [PROFILE], "tracks": [BAKER | {"name": "7"}], "trains": trains, "posts": posts}
    result = atcs.run(line, faults=[{"kind": "broken_rail", "start": "02:00", "at_km": 9}], out=tmp_path)

    frame = pd.DataFrame(result.trains).set_index("train")
    assert (set(frame.index), frame["class"]["901"]) == ({"901", "-2", "@3"}, "=x")
    assert (frame["scheduled_s"].dtype, frame["arrived_s"].dtype) == (np.int64, np.float64)
    assert [row["arrived_s"] for row in result.trains if row["train"] == "@3"] == [None]
    assert "7" in {row["place"] for row in result.sidings}
    assert {row["at_post"] for row in result.os} == {"118", "122"}

    saved = atcs.read_results(tmp_path)
    assert saved.summary == json.loads(json.dumps(result.summary))
    for name in TABLES:  # As JSON, so that 1 is not 1.0, and no number is numpy's.
        assert json.dumps(getattr(saved, name)) == json.dumps(getattr(result, name)) != "[]"


def test_a_table_with_no_row_still_has_its_columns():
    passages = atcs.run(SHORT).os
    assert pd.DataFrame(passages, columns=passages.columns)["t_s"].empty


def test_a_data_frame_is_a_table_whose_missing_values_are_empty_cells():
    listed = [TRAIN | {"id": 901, "priority": 1, "passenger": True}, TRAIN | {"id": 902, "depart": "00:30"}]
    for frame in (pd.DataFrame(listed), pd.DataFrame(listed).convert_dtypes()):
        assert atcs.load(SHORT, trains=frame, seed=np.int64(5)) == atcs.load(SHORT, trains=listed, seed=5)


def test_a_loaded_scenario_needs_its_files_no_more_and_is_not_changed_by_a_run(tmp_path):
    table = b"id,direction,depart,cars,tonnes,kw,colour\n1,east,00:00,9,900,3300,red\n"
    with pytest.warns(atcs.InputWarning, match="colour"):
        line = atcs.load(write(tmp_path, name="Mine", trains=table))
    (tmp_path / "trains.csv").unlink()
    settings = [atcs.run(line, **keys).summary["signalling"] for keys in ({"signalling": "fixed"}, {})]
    assert (line.name, settings) == ("Mine", ["fixed", "moving"])


async def test_it_works_inside_an_event_loop_and_off_the_main_thread_as_in_a_notebook(tmp_path):
    assert atcs.run(SHORT).summary["arrived"] == 1
    study = await asyncio.to_thread(atcs.capacity, SHORT, **SMALL, out=tmp_path)

    saved = atcs.read_results(tmp_path)
    assert (saved.summary, saved.table("capacity")) == (study.summary, study.capacity)
    assert [row["signalling"] for row in study.systems] == ["fixed", "virtual", "moving"]
    assert study.systems[0]["headway_s"] > study.systems[2]["headway_s"]
    assert [row["mean_delay_s"] for row in study.delays] == [row["mean_delay_s"] for row in study.capacity]


@pytest.mark.parametrize("method", ["spawn", long("forkserver"), long("fork")])
def test_a_script_with_no_guard_runs_once_however_python_starts_processes(tmp_path, method):
    script = f"""import multiprocessing, atcs
multiprocessing.set_start_method({method!r}, force=True)
print("begun", flush=True)
print(len(atcs.capacity({SHORT}, **{SMALL}).capacity))"""
    assert python(script, tmp_path) == ["begun", "3"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: atcs.load("one-met"), "did you mean 'one-meet'"),
        (lambda: atcs.load(7), "expected a scenario's path"),
        (lambda: atcs.run(SHORT, signaling="fixed"), "did you mean 'signalling'"),
        (lambda: atcs.run(SHORT, trains=pd.DataFrame([TRAIN | {"kw": -1}])), "kw"),
        (lambda: atcs.capacity(SHORT, replication=2), "replication"),
        (lambda: atcs.capacity(SHORT, trains_per_day=[24, 0]), "^trains_per_day: '0' is not a volume"),
        (lambda: atcs.capacity(SHORT, replications=2.5), "^replications: got 2.5; expected a whole number"),
        (lambda: atcs.capacity(SHORT, hours=float("nan")), "^hours: got nan"),
        (lambda: atcs.capacity(SHORT, vary={"los_pct": 5}), "did you mean 'loss_pct'"),
        (lambda: atcs.capacity(SHORT, jobs=0), "^jobs"),
        (lambda: atcs.capacity(SHORT, dispatcher=dict), "a class cannot"),
        (lambda: atcs.read_results(ROOT / "docs"), "has no summary.json"),
    ],
)
def test_bad_input_is_an_input_error_in_pythons_words(call, cause):
    with pytest.raises(atcs.InputError, match=cause):
        call()
