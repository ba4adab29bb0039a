"""Empty wagons go the cheapest way, and an order that can't be filled says why."""

import re
from dataclasses import replace

import pytest

from atcs.planning import solver
from atcs.protocol.base import InputError
from atcs.studies.empties import Distribution, Link, Stock, Substitution, distribute, read_distribution
from tests.studies.empties_by_highs import by_highs, middling
from tests.studies.empties_cases import bound_from_prices, by_enumeration, large, score, small
from tests.support.machine import long, need


@pytest.fixture(autouse=True)
def _solver():
    need(solver.installed(), "ortools")


@pytest.mark.parametrize("seeds", [range(200), long(range(200, 5000))])
def test_no_way_of_filling_the_orders_beats_the_plan(seeds):
    for seed in seeds:
        problem = small(seed)
        assert score(problem, distribute(problem)) == by_enumeration(problem), seed


@pytest.mark.parametrize("seeds", [range(12), long(range(12, 300))])
def test_another_model_and_solver_find_the_same_shortages_and_cost(seeds):
    for seed in seeds:
        problem = middling(seed)
        assert score(problem, distribute(problem)) == pytest.approx(by_highs(problem), rel=1e-9), seed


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


def test_library_refuses_a_negative_cost():
    with pytest.raises(InputError, match="got -1"):
        distribute(Distribution([Stock("A", supply=1)], [Link("A", "B", cost=-1)]))


def test_missing_solver_says_what_to_install(monkeypatch):
    monkeypatch.setattr(solver, "installed", lambda: False)
    with pytest.raises(InputError, match=re.escape("pip install 'atcs[optimal]'")):
        distribute(read_distribution("prairie"))
