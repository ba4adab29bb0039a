"""`atcs timetable` as a user runs it: its folder, its tables and its page."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from tests.scenario.reading import write
from tests.studies.test_timetable import LINE, MEET, train
from tests.support.commands import invoke, rows
from tests.support.crowded import crowded_line
from tests.support.machine import ATCS, long
from tests.support.timetables import conflicts_in

HOSTILE = '=</script><img src=x onerror="alert(1)"><b>%{x},'


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    return lambda **changes: write(Path("mine"), **LINE | {"trains": MEET} | changes)


def errors_s(timetable, ran):
    """From the files alone: each train's error at its arrival, and its worst at any switch that it is timed at."""
    trains, found = {row["train"]: row for row in rows(ran / "trains.csv")}, {}
    passed_s = {(row["train"], row["at_m"]): int(row["t_s"]) for row in rows(ran / "os.csv")}
    for row in rows(timetable / "timetable.csv"):
        for day in range(3):
            if (name := row["train"] + f"/{day + 1}" * bool(day)) in trains:
                real_s = {
                    "start": lambda name=name: int(trains[name]["departed_s"]),
                    "pass": lambda name=name, row=row: passed_s[name, row["at_m"]],
                    "end": lambda name=name: int(trains[name]["arrived_s"]),
                }.get(row["action"])
                if real_s:
                    found.setdefault(name, []).append(real_s() - day * 86_400 - int(row["depart_s"] or row["arrive_s"]))
    assert found.keys() == trains.keys()
    return [(abs(each[-1]), max(map(abs, each))) for each in found.values()]


def test_default_folders_let_it_be_made_run_and_made_again(mine):
    made = invoke("timetable", mine(), "--verify", "--json")
    summary, files = json.loads(made.stdout), {path: path.read_bytes() for path in Path("out/timetable").iterdir()}
    assert (made.exit_code, summary["meets"], summary["run"]["on_time_share"]) == (0, 1, 1.0)
    assert invoke("run", "out/timetable").exit_code == 0
    assert max(worst_s for _, worst_s in errors_s(Path("out/timetable"), Path("out"))) < 30
    assert invoke("timetable", "mine", "--verify").exit_code == 0
    assert {path: path.read_bytes() for path in files} == files


@pytest.mark.parametrize("seed", [15, *map(long, range(15))])
def test_printed_times_have_trains_get_by_each_other_only_where_there_are_two_tracks(mine, seed):
    signalling = ("fixed", "moving", "virtual")[seed % 3]
    assert (
        invoke("timetable", mine(**crowded_line(seed)[0]), "--signalling", signalling, "--out", "made").exit_code == 0
    )
    assert conflicts_in(Path("made")) == []


def test_that_check_of_the_printed_times_finds_a_spoilt_meet(mine):
    invoke("timetable", mine(), "--out", "made")
    assert conflicts_in(Path("made")) == []
    table = Path("made/timetable.csv")
    text, wait = table.read_text(), next(row for row in rows(table) if row["action"] == "wait")
    on_one_track = (",Alder,wait,", ",main,wait,")
    not_waiting = (f"{wait['arrive_s']},{wait['depart_s']}", "21700,21700")
    for change in (on_one_track, not_waiting):
        table.write_text(text.replace(*change))
        assert conflicts_in(Path("made")) == [("E", "W")]


def test_train_list_keeps_the_columns_and_units_and_can_be_dropped_in(mine):
    listed = b"id,direction,depart,cars,tons,hp,class\nE,east,06:00,40,2700,8800,grain\nW,west,06:04,40,2700,8800,\n"
    mine(trains=listed, tracks=None, stops=b"train,at_mi,minutes\nE,2,1\n", days=2)
    invoke("timetable", "mine", "--out", "made")
    first, second = rows("made/trains.csv")
    assert first == rows("mine/trains.csv")[0]
    assert second | {"depart": "06:04"} == rows("mine/trains.csv")[1] != second
    assert rows("made/stops.csv")[0].items() >= {"train": "E", "at_mi": "2", "minutes": "1"}.items()
    shutil.copy("made/trains.csv", "mine")
    assert [each.depart_s for each in load("mine").trains] == [each.depart_s for each in load("made").trains]


def test_inline_rows_in_mixed_units_and_odd_names_are_read_back_the_same(mine):
    other = {"tonnes": None, "tons": 3000, "kw": None, "hp": 7000, "passenger": False}
    trains = [train(HOSTILE, "east", "06:00", max_speed_mph=40), train(7, "west", "07:00", max_speed_kmh=70, **other)]
    invoke("timetable", mine(trains=trains), "--out", "made")
    for before, after in zip(load("mine").trains, load("made").trains, strict=True):
        assert vars(after) == vars(before) | {"max_speed_m_s": pytest.approx(before.max_speed_m_s)}
    cells = [cell for path in Path("made").glob("*.csv") for row in csv.reader(path.open()) for cell in row]
    assert not any(cell.startswith("=") for cell in cells)


def test_nothing_of_the_users_is_overwritten(mine):
    before = (mine() / "scenario.toml").read_bytes()
    invoke("timetable", "mine", "--out", "made")
    Path("other").mkdir()
    Path("other/stops.csv").write_text("mine too")
    Path("using.toml").write_text(
        Path("made/scenario.toml").read_text().replace('"trains.csv"', '"made/trains.csv"').replace('"stops.csv"', "[]")
    )
    for where, out in (("mine", "mine"), ("made", "mine"), ("made", "made"), ("mine", "other"), ("using.toml", "made")):
        with pytest.raises(InputError, match="would be overwritten"):
            invoke("timetable", where, "--out", out)
    assert (Path("mine/scenario.toml").read_bytes(), Path("other/stops.csv").read_text()) == (before, "mine too")


def test_what_cannot_be_foreseen_is_kept_and_said(mine):
    result = invoke("timetable", mine(random={"late_minutes": 30}), "--verify", "--out", "made")
    assert "does not allow for random lateness" in result.stderr
    assert json.loads(Path("made/timetable.json").read_text())["run"]["most_late_s"] > 180


def test_page_draws_the_trains_and_the_sidings_and_keeps_names_as_text(mine, page):
    tracks = [LINE["tracks"][0] | {"name": HOSTILE}]
    invoke("timetable", mine(trains=[MEET[0] | {"id": HOSTILE}, MEET[1]], tracks=tracks, name=HOSTILE), "--out", "made")
    page.set_content(Path("made/timetable.html").read_text(encoding="utf-8"))
    page.wait_for_selector(".plot .scatterlayer .js-line")
    assert page.locator(".plot .scatterlayer .js-line").count() == 2
    assert page.locator(".plot .annotation-text").all_text_contents() == [HOSTILE, HOSTILE, "W"]
    assert f"(m {HOSTILE})" in page.locator("#timetable_down").inner_text()


@pytest.mark.parametrize("signalling", [long("fixed"), long("virtual"), long("moving")])
def test_cp_rail_runs_with_95_per_cent_of_its_trains_within_three_minutes(tmp_path, signalling):
    made, ran = tmp_path / "made", tmp_path / "ran"
    subprocess.run([*ATCS, "timetable", "cp-rail-1971", "--signalling", signalling, "--out", made], check=True)
    subprocess.run([*ATCS, "run", made, "--seed", "8", "--out", ran], check=True)
    errors = errors_s(made, ran)
    assert len(errors) == 120
    assert sum(worst_s <= 180 for _, worst_s in errors) >= 114
    assert conflicts_in(made) == []
