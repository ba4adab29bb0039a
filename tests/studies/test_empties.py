"""Empty wagons go the cheapest way, and an order that can't be filled says why."""

import csv
import json
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.planning import solver
from atcs.protocol.base import InputError
from atcs.studies.empties import Distribution, Link, Stock, Substitution, distribute, read_distribution
from tests.studies.empties_cases import bound_from_prices, by_enumeration, large, score, small
from tests.support.machine import long, need


@pytest.fixture(autouse=True)
def _solver():
    need(solver.installed(), "ortools")


def empties(*arguments):
    return CliRunner().invoke(app, ["empties", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("seeds", [range(200), long(range(200, 5000))])
def test_no_way_of_filling_the_orders_beats_the_plan(seeds):
    for seed in seeds:
        problem = small(seed)
        assert score(problem, distribute(problem)) == by_enumeration(problem), seed


@pytest.mark.parametrize("side", [15, long(23)])
def test_prices_prove_the_plan_for_hundreds_of_stations(side):
    problem = large(side, capacity=110)
    plan = distribute(problem)
    assert any(load.price for load in plan.loads)
    assert score(problem, plan) == pytest.approx((0, 0, 0, 0, bound_from_prices(problem, plan)), rel=1e-6)


def test_price_is_what_one_wagon_changes_even_where_supply_just_meets_demand():
    problem = read_distribution("cost-table")
    stocks = [replace(stock, supply=50) if stock.station == "Docks" else stock for stock in problem.stocks]
    plan = distribute(replace(problem, stocks=stocks))
    assert not any(balance.left or balance.short for balance in plan.balances)
    for balance in plan.balances:
        stock = balance.stock
        eased = replace(stock, demand=stock.demand - 1) if stock.demand else replace(stock, supply=stock.supply + 1)
        after = distribute(replace(problem, stocks=[eased if each is stock else each for each in stocks]))
        assert plan.cost - after.cost == (balance.order_price if stock.demand else balance.wagon_price)


def test_price_of_a_full_link_is_what_room_for_one_more_saves():
    problem = read_distribution("prairie")
    plan = distribute(problem)
    (load,) = (load for load in plan.loads if load.price)
    links = [replace(link, capacity=link.capacity + 1) if link is load.link else link for link in problem.links]
    assert plan.cost - distribute(replace(problem, links=links)).cost == pytest.approx(load.price)


def ring():
    """Three types that each need two of a ring's three links. In halves, more of them could go round."""
    ends = ("AC", "BA", "CB")
    stocks = [stock for a, b in ends for stock in (Stock(a, a + b, supply=1), Stock(b, a + b, demand=1))]
    links = [Link(a, b, km=1, capacity=1, one_way=True) for a, b in ("AB", "BC", "CA")]
    return Distribution(stocks, [*links, *(Link(a, b, km=10, one_way=True, direct=True) for a, b in ends)])


def test_wagons_stay_whole_where_halves_would_be_cheaper():
    plan = distribute(ring())
    assert (plan.cost, plan.optimal) == (by_enumeration(ring())[-1], True)
    assert (plan.cost, plan.lower_bound) == (22, pytest.approx(18))


def test_plan_is_whole_and_is_not_called_best_when_time_runs_out():
    plan = distribute(ring(), seconds=0)
    assert not plan.optimal
    assert sum(move.wagons for move in plan.moves) == 3


def test_station_keeps_its_own_wagons_while_others_pass_through():
    stocks = [Stock("A", supply=5), Stock("B", supply=3, demand=3), Stock("C", demand=5)]
    plan = distribute(Distribution(stocks, [Link("A", "B", km=10), Link("B", "C", km=10)]))
    assert {(move.route, move.wagons) for move in plan.moves} == {(("A", "B", "C"), 5), (("B",), 3)}


@pytest.mark.parametrize(
    ("stocks", "cause", "why"),
    [
        ([Stock("B", "van")], "too few", "no station has any box or van"),
        ([Stock("B", "box", 1), Stock("A", "van", 1)], "too few", "there are too few wagons, 2 for 9 ordered (box)"),
        ([Stock("Z", "van", 20)], "no route", "there is no route from Z"),
        ([Stock("B", "box", 2), Stock("Z", "box", 9)], "no route", "no route from those left at Z"),
        ([Stock("A", "box", 20)], "full link", "the link A to B (capacity 4) is full"),
        ([Stock("A", "box", 6)], "full link", "is full, and even with room there are too few wagons, 6 for 9"),
    ],
)
def test_shortage_gives_its_cause(stocks, cause, why):
    links = [Link("A", "B", km=1, capacity=4), Link("B", "C", km=1), Link("Y", "C", km=1, capacity=0)]
    problem = Distribution([Stock("C", "box", demand=9), *stocks], links, [Substitution("van", "box")])
    plan = distribute(problem)
    (shortage,) = plan.shortages
    assert (shortage.station, shortage.type, shortage.cause) == ("C", "box", cause)
    assert shortage.wagons == by_enumeration(problem)[2]
    assert why in shortage.why


def test_short_supply_says_where_and_still_gives_the_plan(tmp_path):
    result = empties("harvest", "--out", tmp_path, "--json")
    assert result.exit_code == 1
    assert {(s["station"], s["wagons"], s["cause"]) for s in json.loads(result.stdout)["shortages"]} == {
        ("Saltcoats", 25, "full link"),
        ("Cedar Falls", 8, "too few"),
        ("Gull Island", 6, "no route"),
    }
    assert "Saltcoats is short of 25 of the 70 ordered (hopper): the link Dunmore to Saltcoats" in result.stderr
    with (tmp_path / "empties_moves.csv").open() as file:
        assert sum(int(row["wagons"]) for row in csv.DictReader(file)) == 218 - 39
    with (tmp_path / "empties_links.csv").open() as file:
        assert [row["to"] for row in csv.DictReader(file) if not row["price"]] == ["Saltcoats"]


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


def test_library_refuses_a_negative_cost():
    with pytest.raises(InputError, match="got -1"):
        distribute(Distribution([Stock("A", supply=1)], [Link("A", "B", cost=-1)]))


def test_missing_solver_says_what_to_install(monkeypatch):
    monkeypatch.setattr(solver, "installed", lambda: False)
    with pytest.raises(InputError, match=re.escape("pip install 'atcs[optimal]'")):
        distribute(read_distribution("prairie"))
