"""`atcs traction supply`, with loads from a table and from trains."""

import csv
import json
import math
import re

import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.protocol.base import InputError
from atcs.traction.supply import unbalance
from atcs.traction.supply.reading import read_study
from tests.support.machine import long
from tests.traction.machines import altered, traction

LAG = complex(1, math.tan(math.acos(0.95)))
POWER = "t_s,train,at_m,drawn_kw,electric"


@pytest.fixture
def supply(tmp_path):
    """Gives the exit status and the JSON, for an example with some changes and perhaps the lines of a run."""

    def run(example, *changes, lines=None, options=()):
        case = altered(tmp_path, "supply", example, *changes) if changes else example
        if lines is not None:
            (tmp_path / "power.csv").write_text("\n".join(lines))
            options = ("--run", tmp_path, *options)
        result = traction("supply", case, *options, "--out", tmp_path / "out", "--json")
        return result.exit_code, json.loads(result.stdout)

    return run


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def standing(train, at_m, kw, seconds, electric="yes"):
    return [f"{t_s},{train},{at_m},{kw},{electric}" for t_s in seconds]


def test_textbook_example_gives_the_rules_of_thumb(supply):
    status, summary = supply("textbook")
    worst_pct = {each["name"]: each["worst_unbalance_pct"] for each in summary["loadings"]}
    assert (status, worst_pct) == (0, pytest.approx({"one": 1, "two": 1, "three": 0}, rel=0.005))


def test_study_of_gilmours_size_has_a_row_for_each_part_in_each_loading(supply, tmp_path):
    status, summary = supply("grid")
    assert (status, summary["within_limit"], summary["notes"]) == (0, True, [])
    stations, substations, buses = (
        table(tmp_path / f"out/supply_{n}.csv") for n in ("stations", "substations", "buses")
    )
    assert (len(stations), len(substations)) == (20 * 8, 14 * 8)
    assert max(float(row["unbalance_pct"]) for row in buses) == summary["worst_unbalance_pct"]


def test_each_loading_has_its_own_loads_schedule_and_outages():
    peak, climbing, braking, shut = read_study("electrified").loadings
    falls = [(each.network.stations[1].mw, each.network.stations[1].in_service) for each in (peak, climbing, shut)]
    assert falls == [(65, True), (45, True), (45, False)]
    assert climbing.loads_mva == pytest.approx((0, complex(14, 14 * math.tan(math.acos(0.82))), 0))
    assert braking.loads_mva == pytest.approx((0, 9 * LAG, -5 * LAG.conjugate()))


def test_impedances_in_per_cent_are_on_their_own_ratings():
    network = read_study("electrified").network
    assert network.branches[0].impedance_ohm == pytest.approx((0.003 + 0.18j) * 400**2 / 240)
    assert network.substations[0].impedance_ohm == pytest.approx((0.005 + 0.1j) * 132**2 / 18)
    falls = network.stations[1]
    assert (falls.fault_mva, falls.negative_fault_mva) == pytest.approx((90 / 0.28, 90 / 0.2), rel=1e-3)


def test_unbalance_over_a_limit_is_a_result_and_not_a_failure(supply):
    status, summary = supply("electrified")
    assert (status, summary["within_limit"], summary["worst_loading"]) == (0, False, "Falls shut down")
    assert "over the limit at bus 'East' (2.06 % against 2 %)" in summary["notes"][0]


def test_schedule_that_no_station_is_free_to_balance_is_noted(supply):
    _, summary = supply("electrified", ("x_over_r = 15", "x_over_r = 15, mw = 10"), options=("--loading", "Peak"))
    assert "the schedule does not match the demand" in summary["notes"][0]
    assert re.search(r"'Grid' gives 20\.\d MW for 10", summary["notes"][0])  # 85 MW and the losses, less Falls's 65.


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"Summit", mw = 15', '"Summit", mw = 150'), "the voltage collapses at substation 'Summit' (bus 'Summit'"),
        (('"Summit", mw = 15', '"Summit", mw = 20'), "substation 'Summit' cannot meet the demand: it carries 117.0 %"),
        (('"Summit", mw = 15', '"Summit", mw = 46'), "substation 'Summit' cannot meet the demand: its voltage falls"),
        (("mw = 65", "mw = 95"), "station 'Falls' cannot meet the demand: it carries"),
        (("mw = 65", "mw = 6500"), "gives way at bus 'Falls', which sends 6,500 MW"),
        (("outages = [", 'outages = [{ loading = "Peak", branch = "Falls" }, { loading = "Peak", branch = "Moor" },'),
         "substation 'East' asks 10.53 MVA, but its bus 'East' has no supply"),
    ],
)  # fmt: skip
def test_loading_that_cannot_be_met_says_where_and_the_others_stand(change, message, supply):
    status, summary = supply("electrified", change)
    assert status == 1
    assert message in "\n".join(summary["troubles"])
    assert all(trouble.startswith("Loading 'Peak': ") for trouble in summary["troubles"])
    assert summary["loadings"][1]["worst_unbalance_pct"] == pytest.approx(1.57, abs=0.005)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('bus = "Summit", phases', 'bus = "Sumit", phases'), "there is no bus 'Sumit'; did you mean 'Summit'"),
        (('phases = "bc"', 'phases = "bb"'), "phases: 'bb' is not known"),
        (('name = "Summit", kv', 'name = "West", kv'), "'West' is in .* too"),
        (("fault_mva = 15000,", ""), "of fault_mva, x1_pct or x1_ohm, none is given"),
        (("x_pct = 18, rating_mva = 240", "x_pct = 18"), "there is no rating_mva"),
        (("r_ohm = 3.4, x_ohm = 8.0", "x_ohm = 0"), "next to no impedance"),
        (('name = "Valley 2",', 'name = "Valley 2", clock = 1,'), "'Valley 2' closes a loop .* by 30°"),
        (("from_km = 20", "from_km = 15"), "stretches that do not overlap"),
        (('"Peak", station', '"Peek", station'), "there is no loading 'Peek'"),
        (('"Peak", substation', '"PEAK", substation'), "'Peak' is elsewhere 'PEAK'"),
        (("mw = 12", "mw = 12, mva = 13"), "more than one is given"),
        (("format = 1", "format = 2"), "format"),
    ],
)
def test_fault_in_the_file_is_named(change, message, supply):
    with pytest.raises(InputError, match=f"electrified.toml.*{message}"):
        supply("electrified", change)


def test_each_second_of_a_run_is_the_loading_that_its_trains_make(supply, tmp_path):
    seconds = range(3601, 3611)
    trains = [("A", 5000, 4000), ("B", 19_999, 3000), ("C", 41_000, 6000), ("D", 59_000, -2000)]
    status, summary = supply(
        "electrified", lines=[POWER, *(row for each in trains for row in standing(*each, seconds))]
    )
    loads_mva = {"West": 7 * LAG, "East": 6 * LAG - 2 * LAG.conjugate()}
    expected = unbalance(read_study("electrified").network, loads_mva).bus_unbalance_pct
    buses = summary["windows"][0]["buses"]
    assert (status, {bus["bus"]: bus["unbalance_pct"] for bus in buses}) == (0, pytest.approx(expected, abs=1e-5))
    assert summary["worst_moments"][0]["trains"].startswith("C at km 41.0, 6.0 MW; A at km 5.0, 4.0 MW")
    assert [int(row["t_s"]) for row in table(tmp_path / "out/supply_series.csv")] == list(seconds)


def test_brief_load_is_judged_by_its_rms_over_each_window(supply):
    status, summary = supply("electrified", lines=[POWER, *standing("A", 30_000, 22_000, range(1, 16))])
    second, minute, ten = (window["worst_unbalance_pct"] for window in summary["windows"])
    assert (minute, ten) == pytest.approx((second * math.sqrt(15 / 60), second * math.sqrt(15 / 600)), abs=1e-5)
    assert (status, summary["within_limit"], second > 2) == (0, True, True)


@pytest.mark.parametrize("step_s", [1, 10])
def test_sparse_row_holds_until_the_next_while_the_train_moves_on(step_s, supply, tmp_path):
    lines = ["t_s,train,at_m,drawn_kw", "0,A,14000,3600", "200,A,24000,-360", "300,A,29000,9999", "5,B,100,50"]
    _, summary = supply("electrified", lines=lines, options=("--step", step_s))
    series = table(tmp_path / "out/supply_series.csv")
    kwh = [sum(float(row[f"mw {name}"]) for row in series) * step_s / 3.6 for name in ("West", "Summit")]
    assert (*kwh, summary["energy_kwh"], summary["returned_kwh"]) == pytest.approx((120, 70, 190, 10))
    assert "Left out, with rows at only one time: B." in summary["notes"]


@pytest.mark.parametrize(("options", "kwh"), [((), 10), (("--electrify",), 30), (("--electrify", "--train", "D"), 20)])
def test_diesels_draw_nothing_unless_electrified(options, kwh, supply):
    lines = [POWER, *standing("E", 100, 3600, range(1, 11)), *standing("D", 100, 7200, range(1, 11), "no")]
    assert supply("electrified", lines=lines, options=options)[1]["energy_kwh"] == kwh


def test_a_train_is_picked_by_its_own_name_though_the_run_kept_it_from_being_a_formula(supply):
    lines = [POWER, *standing("'=E", 100, 3600, range(1, 11)), *standing("F", 100, 7200, range(1, 11))]
    assert supply("electrified", lines=lines, options=("--train", "=E"))[1]["energy_kwh"] == 10


def test_run_that_cannot_be_supplied_says_when_where_and_for_which_train(supply):
    lines = [
        POWER,
        *standing("F1", 45_000, 90_000, range(3661, 3666)),
        *standing("F2", 70_000, 3600, range(3661, 3666)),
    ]
    status, summary = supply("electrified", lines=lines)
    collapse, _, unfed = summary["troubles"]
    assert (status, summary["unmet_s"], summary["within_limit"]) == (1, 5, False)
    assert collapse.startswith(
        "At 01:01:01 the network cannot meet the demand: the voltage collapses at substation 'East'"
    )
    assert collapse.endswith("Trains: F1 at km 45.0, 90.0 MW.")
    assert "5 kWh on track that no substation feeds, between km 70.0 and km 70.0: first F2" in unfed
    assert [window["worst_unbalance_pct"] for window in summary["windows"]] == [None] * 3


@pytest.mark.parametrize(
    ("example", "lines", "options", "message"),
    [
        ("electrified", ["t_s,train,at_m", "1,A,0"], (), "line 1: column drawn_kw is missing"),
        ("electrified", [POWER, "1,A,0,5,yes", "2,A,0,x,yes"], (), "line 3, column drawn_kw: 'x' is not a number"),
        ("electrified", [POWER, *standing("A", 0, 5, (1, 2, 2))], (), "train 'A' has two rows at 2 s"),
        ("electrified", [POWER, "1,A,0,5,no"], (), "no train in it is electric; expected --electrify"),
        ("electrified", [POWER, "1,A,0,5,yes"], ("--train", "B"), "--train: .* has no 'B'"),
        ("electrified", [POWER, "1,A,0,5,yes"], ("--window", 0.001), "--window: got 0.001"),
        ("electrified", [POWER, *standing("A", 0, 5, (1, 10**9))], (), r"too many .*; expected --step \d+ or more"),
        ("textbook", [POWER, "1,A,0,5,yes"], (), "no substation feeds any track"),
        ("electrified", None, ("--step", 5), "--step: is for the trains of a run"),
        ("electrified", None, ("--loading", "peak"), "did you mean 'Peak'"),
    ],
)
def test_fault_in_a_run_or_an_option_is_named(example, lines, options, message, supply):
    with pytest.raises(InputError, match=message):
        supply(example, lines=lines, options=options)


@pytest.mark.parametrize(
    ("command", "energies"),
    [
        (("runtime", "suburban"), "runtime_trains.csv"),
        (("run", "suburban", "--trace"), "trains.csv"),
        long(("run", "electrified", "--trace"), "trains.csv"),
    ],
)
def test_substations_supply_what_the_trains_of_a_real_run_drew(command, energies, supply, tmp_path):
    assert CliRunner().invoke(app, [*command, "--out", str(tmp_path / "day")], catch_exceptions=False).exit_code == 0
    drawn_kwh = sum(float(row["energy_kwh"]) for row in table(tmp_path / "day" / energies))
    status, summary = supply("electrified", options=("--run", tmp_path / "day"))
    assert (status, summary["energy_kwh"]) == (0, pytest.approx(drawn_kwh, rel=0.002))
    assert summary["returned_kwh"] > 0


def test_page_shows_each_buss_own_limit_and_keeps_names_as_text(page, supply, tmp_path):
    supply("textbook", ('"one"', '"=<img src=x>"'), ("kv = 132", "kv = 132, limit_pct = 1.5"))
    page.set_content((tmp_path / "out/supply.html").read_text())
    plot = page.locator(".plot").first
    assert plot.locator(".legendtext").all_text_contents() == ["=<img src=x>", "two", "three", "Limit"]
    assert plot.evaluate("plot => plot.data.at(-1).y") == [1.5]
    assert not table(tmp_path / "out/supply_buses.csv")[0]["loading"].startswith("=")
