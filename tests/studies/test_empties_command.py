"""`atcs empties`: its files, its page, and what it says of bad input."""

import json
import subprocess

import pytest

from atcs.planning import solver
from atcs.protocol.base import InputError
from atcs.studies.empties import read_distribution
from tests.support.commands import invoke, rows
from tests.support.machine import ATCS, need
from tests.traction.machines import altered


@pytest.fixture(autouse=True)
def _solver():
    need(solver.installed(), "ortools")


def empties(*arguments):
    return invoke("empties", *arguments)


@pytest.mark.parametrize(("example", "cost"), [("prairie", 66_372.5), ("cost-table", 2115)])
def test_example_fills_every_order_and_its_files_agree(example, cost, tmp_path):
    result = empties(example, "--out", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, result.stderr) == (0, "")
    assert summary == json.loads((tmp_path / "empties.json").read_text())
    assert (summary["cost"], summary["lower_bound"], summary["optimal"]) == (cost, cost, True)
    moves = rows(tmp_path / "empties_moves.csv")
    assert sum(float(row["cost"]) for row in moves) == pytest.approx(cost)
    assert sum(int(row["wagons"]) for row in moves) == summary["demand"]
    assert sum(int(row["left"]) for row in rows(tmp_path / "empties_stations.csv")) == summary["left"]


def test_short_supply_says_where_and_still_gives_the_plan(tmp_path):
    result = empties("harvest", "--out", tmp_path, "--json")
    assert result.exit_code == 1
    assert {(s["station"], s["wagons"], s["cause"]) for s in json.loads(result.stdout)["shortages"]} == {
        ("Saltcoats", 25, "full link"),
        ("Cedar Falls", 8, "too few"),
        ("Gull Island", 6, "no route"),
    }
    assert "Saltcoats is short of 25 of the 70 ordered (hopper): the link Dunmore to Saltcoats" in result.stderr
    assert sum(int(row["wagons"]) for row in rows(tmp_path / "empties_moves.csv")) == 218 - 39
    assert [row["to"] for row in rows(tmp_path / "empties_links.csv") if not row["price"]] == ["Saltcoats"]


def test_miles_cost_as_miles(tmp_path):
    (tmp_path / "case.toml").write_text(
        'format = 1\ncost_per_mi = 2\nlinks = [{ from = "B", to = "A", mi = 50 }]\n'
        'stations = [{ station = "A", supply = 4 }, { station = "B", demand = 3 }]'
    )
    result = empties(tmp_path / "case.toml", "--out", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["cost"], summary["left"]) == (0, 300, 1)


def test_every_mistake_is_reported_with_its_place(tmp_path):
    (tmp_path / "case.toml").write_text(
        'format = 1\nstations = "s.csv"\nsubstitutions = [{ type = "bx", instead_of = "box" }]\n'
        'links = [{ from = "A", to = "B" }, { from = "B", to = "A", km = 1 }, { from = "C", to = "C", km = 1 }]'
    )
    (tmp_path / "s.csv").write_text("station,type,supply\nA,box,1.5\nB,box,2\nB,box,3\nC,,1\n")
    with pytest.raises(InputError) as caught:
        read_distribution(tmp_path / "case.toml")
    for text in (
        "line 2, column supply: '1.5' is not a whole number",
        "line 4, column station: B, box is in line 3 too",
        "line 5: the type is missing",
        "links entry 1: there is neither a distance nor a cost",
        "links entry 2: B to A is in links entry 1 too",
        "links entry 3, key to: 'C' is where it starts",
        "did you mean 'box'?",
    ):
        assert text in str(caught.value)


@pytest.mark.parametrize(
    ("example", "change", "note"),
    [
        ("prairie", ("Summit,Plains Junction", "Summit,Plains Junctoin"), "(did you mean 'Plains Junction'?)"),
        ("cost-table", ('to = "Colliery"', 'to = "Colliary"'), "'Colliary' is in only one row"),
        ("prairie", ('"Lakehead", type', '"Lakehed", type'), "Lakehed is on no link (did you mean 'Lakehead'?)"),
        ("prairie", ("Dunmore,Eastgate", "DUNMORE,Eastgate"), "'DUNMORE' and 'Dunmore' are taken as two stations"),
    ],
)
def test_misspelt_station_is_pointed_out(example, change, note, tmp_path):
    assert note in empties(altered(tmp_path, "empties", example, change), "--out", tmp_path).stderr


def test_branches_with_no_wagons_today_are_not_taken_for_slips(tmp_path):
    branches = "Millbank,Elevator 1,5,,\nMillbank,Elevator 2,9,,\nMillbank,Milltown,7,,\nDunmore,Eastgate"
    case = altered(tmp_path, "empties", "prairie", ("Dunmore,Eastgate", branches))
    assert empties(case, "--out", tmp_path).stderr == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format"),
        ("format = 2", "newer"),
        ("format = 1", "key stations: there are none"),
        ('format = 1\nstations = "gone.csv"', "gone.csv"),
        ('format = 1\nstations = [{ station = "A", supply = -1 }]', "stations entry 1, key supply: -1 is negative"),
        ('format = 1\ncost_per_km = nan\nstations = [{ station = "A" }]', "key cost_per_km"),
    ],
)
def test_bad_file_is_refused_before_anything_is_written(text, message, tmp_path):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(InputError, match=f"case.toml.*{message}"):
        empties(tmp_path / "case.toml", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["prarie"], "did you mean 'prairie'?"), (["--seconds", "nan"], "--seconds: got nan; expected")],
)
def test_bad_argument_ends_with_status_2_and_one_line(arguments, message, tmp_path):
    ended = subprocess.run([*ATCS, "empties", *arguments], cwd=tmp_path, capture_output=True, text=True, check=False)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2
    assert message in line


def test_names_stay_text_in_the_page_and_the_tables(page, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    (tmp_path / "case.toml").write_text(
        f'format = 1\nlinks = [{{ from = "=1+1", to = "{markup}", km = 5 }}]\n'
        f'stations = [{{ station = "=1+1", supply = 4 }}, {{ station = "{markup}", demand = 6 }}]'
    )
    empties(tmp_path / "case.toml", "--out", tmp_path)
    assert rows(tmp_path / "empties_moves.csv")[0]["from"] == "'=1+1"
    page.set_content((tmp_path / "empties.html").read_text(encoding="utf-8"))
    assert page.locator(".ytick").first.text_content() == f"=1+1 → {markup}"
    assert page.locator(".troubles").inner_text().startswith(f"{markup} is short of 2 of the 6 ordered")
