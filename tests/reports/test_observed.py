"""A train sheet beside the run."""

import json
import sys

import pytest

from atcs.cli.app import main
from atcs.protocol.base import InputError
from atcs.reports.sheet import read_sheet
from atcs.reports.tables import Results
from atcs.reports.times import clock_time
from tests.scenario.reading import STOP, TRAIN, write
from tests.support.running import run

NIGHT = [
    TRAIN | {"depart": "23:30"},
    TRAIN | {"id": "=x", "direction": "west", "depart": "23:45", "priority": 1},
    TRAIN | {"id": "local", "depart": "03:00", "from_km": 6, "to_km": 30},
]


@pytest.fixture(scope="module")
def night():
    """901 is at Baker across midnight."""
    return run(trains=NIGHT, stops=[STOP | {"at_km": 35, "minutes": 7}], days=2, trace=True)


@pytest.fixture
def compare(night, tmp_path):
    def compare(*lines, done=night):
        (tmp_path / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
        scenario = done.results.scenario
        return Results(scenario, done.results.outcome, sheet=read_sheet(tmp_path / "sheet.csv", scenario)).observed

    return compare


@pytest.fixture
def atcs(monkeypatch, capsys):
    def atcs(*arguments):
        monkeypatch.setattr(sys, "argv", ["atcs", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return atcs


def reached_s(done, post_m, train="901"):
    return int(min(row["t_s"] for row in done.rows(train) if row["to_m"] > post_m))


def of_day(t_s):
    return clock_time(t_s % 86_400)


def errors_s(observed):
    return [match.error_s for match in observed.matches]


def test_errors_are_simulated_less_observed_with_rows_in_any_order_and_times_past_midnight(night, compare):
    observed = compare(
        "Train,Time,at_km",
        f"901,{of_day(reached_s(night, 30_000) + 300)},30",
        f"local,{of_day(reached_s(night, 15_000, 'local') - 30)},15",
        f"901,{of_day(reached_s(night, 5000) - 60)},5",
        f"901,{clock_time(reached_s(night, 27_000) - 120)},27",
    )
    assert reached_s(night, 5000) < 86_400 < reached_s(night, 27_000)
    assert errors_s(observed) == pytest.approx([-300, 30, 60, 120], abs=2)
    assert observed.by_train["901"] == pytest.approx((3, 0, -40, 160, -300), abs=2)
    assert observed.overall == pytest.approx((4, 0, -22.5, 127.5, -300), abs=2)


def test_a_train_arrives_at_a_siding_by_one_switch_and_leaves_by_the_other(night, compare):
    came, left = of_day(reached_s(night, 18_000)), of_day(reached_s(night, 22_000))
    assert left < came
    assert errors_s(compare("train,siding,arrive,depart", f"901,BAKER,{came},{left}")) == [0, 0]
    assert errors_s(compare("train,place,arrive,depart,day", f"901,Baker,{came},{left},1")) == [0, 0]
    assert errors_s(compare("train,place,time", f"901,Baker,{left}", f"901,Baker,{came}")) == [0, 0]
    assert errors_s(compare("train,station,time", f"901,Baker,{left}")) == [0]


def test_at_a_post_where_the_train_stops_it_arrives_when_it_stands_and_departs_when_it_moves(night, compare):
    stood_s = [int(row["t_s"]) for row in night.rows("901") if row["speed_m_s"] == 0 and row["to_m"] > 34_000]
    observed = compare("train,at_mi,arrive,depart", f"901,21.7,{of_day(stood_s[0])},{of_day(stood_s[-1])}")
    assert errors_s(observed) == [0, 0]


def test_a_later_days_train_is_known_by_its_own_name_or_by_the_day(night, compare):
    time = of_day(reached_s(night, 30_000, "901/2"))
    observed = compare("train,day,time,at_km", f"901/2,,{time},30", f"901,3,{time},30")
    assert [(match.train, match.observed_s // 86_400) for match in observed.matches] == [("901/2", 2)] * 2


@pytest.mark.parametrize("written", ["23:41", "2341", "11:41 PM", "11:41:00 p.m."])
def test_a_time_may_be_written_as_a_dispatcher_or_a_spreadsheet_does(compare, written):
    assert compare("train,time,at_km", f"901,{written},5").matches[0].observed_s == 23 * 3600 + 41 * 60


def test_a_name_that_our_files_guard_from_spreadsheets_is_known_again(compare):
    assert list(compare("train,time,at_km", "'=x,23:50,38").by_train) == ["=x"]


def test_rows_that_cannot_be_compared_are_listed_with_the_reason(compare):
    observed = compare("train,time,at_km", "901,23:40,5", "9011,23:50,5", "local,03:30,38", "901,23:40,5")
    assert [(match.line, match.unmatched) for match in observed.unmatched] == [
        (3, "the scenario has no train '9011' (did you mean '901'?)"),
        (4, "it runs only from km 6.00 to km 30.00"),
        (5, "line 2 already gives this train's time here"),
    ]
    assert observed.overall[:2] == (1, 3)


def test_a_train_that_never_got_there_is_not_compared(compare):
    stuck = run(faults=[{"kind": "break_in_two", "train": "901", "start": "00:20"}])
    observed = compare("train,time,at_km", "901,00:15,2", "901,00:45,30", done=stuck)
    assert [match.unmatched[:40] for match in observed.matches] == ["", "in the simulation it got no further than"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["train,time,at_km", "901,9.30,5"], "line 2, column time: '9.30' could be read in more than one way"),
        (["train,time,at_mi", "901,09:30,26"], "line 2, column at_mi: mile 26 is off the line"),
        (["train,time,place", "901,09:30,Bakr"], "line 2, column place: .* called 'Bakr'; did you mean 'Baker'"),
        (["train,time,at_km", "901,,5"], "line 2: the row has no time"),
        (["train,time,at_km", "901,09:30,"], "line 2: the row has no place"),
        (["train,arrive,depart,at_km", "901,09:30,09:20,5"], "line 2, column depart: the train leaves before"),
        (["train,arrive,depart,at_km", "901,25:30,25:20,5"], "line 2, column depart: the train leaves before"),
        (["train,time,depart,at_km", "901,09:30,09:40,5"], "line 2, column depart: time is given too"),
        (["train,day,time,at_km", "901,2,25:00,5"], "line 2, column day: time already counts from the first"),
        (["train,time", "901,09:30"], "line 1: no column gives the place"),
        (["901,09:30,5"], "line 1: '901,09:30,5' is not a header"),
        (["train,time,at_km"], "holds no times"),
        (["train,time,at_km", "77,09:30,5"], r"none of its trains \(77\) is in the scenario"),
    ],
)
def test_a_mistake_is_named_once_with_its_file_line_and_column(compare, lines, message):
    with pytest.raises(InputError, match=rf"sheet\.csv[,:] {message}") as caught:
        compare(*lines)
    assert len(str(caught.value).splitlines()) == 1


def test_a_run_has_no_error_against_its_own_os_file_and_replays_with_its_dispatcher(atcs, tmp_path):
    where, first = write(tmp_path, trains=NIGHT), tmp_path / "first"
    status, printed, _ = atcs("run", where, "--out", first, "--dispatcher", "first-come")
    assert (status, "moving block, first-come dispatcher" in printed) == (0, True)

    status, printed, _ = atcs("replay", first, "--observed", first / "os.csv", "--json")
    summary = json.loads(printed)
    assert (status, summary["same"], summary["dispatcher"]) == (0, True, "first-come")
    assert [summary["observed"][key] for key in ("matched", "unmatched", "worst_s")] == [6, 0, 0]
    assert (first / "replay" / "observed_trains.csv").read_text().splitlines()[-1] == ",6,0,0.0,0.0,0"

    status, _, errors = atcs("run", where, "--out", first, "--observed", first / "os.csv")
    assert (status, "is an input, and would be overwritten" in errors, (first / "summary.json").exists()) == (
        2,
        True,
        True,
    )


def test_the_terminal_gives_the_error_and_the_rows_left_out_and_a_bad_sheet_stops_the_run_first(atcs, tmp_path):
    where, sheet = write(tmp_path), tmp_path / "sheet.csv"
    status, _, errors = atcs("run", where, "--out", tmp_path / "out", "--observed", sheet)
    assert (status, "sheet.csv: cannot be read" in errors, (tmp_path / "out").exists()) == (2, True, False)

    sheet.write_text("train,time,at_km\n901,00:05,0\n77,00:20,3\n")
    status, printed, errors = atcs("run", where, "--out", tmp_path / "out", "--observed", sheet)
    assert status == 0
    assert "Times compared    1 of 2" in printed
    assert "Worst             +5.0 min (901 at km 0.00)" in printed
    assert "sheet.csv, line 3: 77 not compared: the scenario has no train '77'" in errors
