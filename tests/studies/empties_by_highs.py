"""A second opinion on a distribution: another model of it, in whole wagons throughout, for another solver."""

import random
from collections import defaultdict

from atcs.studies.empties import Distribution, Link, Stock, Substitution


def middling(seed):
    """Too large to enumerate: 5 to 30 stations and up to 5 types, with tight links, at any scale of cost and count."""
    draw = random.Random(seed)
    size, kinds = draw.randint(5, 30), "abcde"[: draw.randint(1, 5)]
    money, many = draw.choice((0.001, 1, 1, 1000)), draw.choice((1, 1, 1, 500))

    def wagons(most, otherwise=0):
        return draw.choice((otherwise, draw.randint(0, most * many)))

    pairs = {(draw.randrange(n), n) for n in range(1, size)}
    pairs |= {tuple(sorted(draw.sample(range(size), 2))) for _ in range(size // 2)}
    links = [
        Link(str(a), str(b), draw.uniform(5, 300), draw.uniform(0, 50) * money, wagons(40, None), draw.random() < 0.1)
        for a, b in sorted(pairs)
    ]
    stocks = [
        Stock(str(n), kind, wagons(50), wagons(35), draw.randint(1, 4))
        for n in range(size)
        for kind in kinds
        if not n or draw.random() < 0.6
    ]
    swaps = [(a, b) for a in kinds for b in kinds if a != b and draw.random() < 0.2]
    substitutions = [Substitution(*pair, draw.uniform(0, 200) * money) for pair in swaps]
    return Distribution(stocks, links, substitutions, 0.42 * money, {"a": 0.5 * money})


def by_highs(problem):
    """The least (short at priority 1, 2, 3, 4, cost). It knows nothing of cost tables, or of links for one type."""
    from ortools.linear_solver import pywraplp

    highs = pywraplp.Solver.CreateSolver("HIGHS")
    gains, shorts, costs = defaultdict(list), [[], [], [], []], []

    def wagons(cost=0, most=None):
        variable = highs.IntVar(0, highs.infinity() if most is None else most, "")
        costs.append(cost * variable)
        return variable

    kinds = sorted({stock.type for stock in problem.stocks})
    rates = {kind: problem.type_cost_per_km.get(kind, problem.cost_per_km) for kind in kinds}
    for link in problem.links:
        for start, end in [(link.start, link.end), (link.end, link.start)][: 2 - link.one_way]:
            moved = {kind: wagons(link.cost + link.km * rate) for kind, rate in rates.items()}
            for kind, each in moved.items():
                gains[start, kind].append(-each)
                gains[end, kind].append(each)
            if link.capacity is not None:
                highs.Add(highs.Sum(moved.values()) <= link.capacity)
    for stock in problem.stocks:
        gains[stock.station, stock.type].append(wagons(most=stock.supply))
        offers = {stock.type: 0} | {s.type: s.cost for s in problem.substitutions if s.instead_of == stock.type}
        taken = {kind: wagons(cost) for kind, cost in offers.items()}
        for kind, each in taken.items():
            gains[stock.station, kind].append(-each)
        shorts[stock.priority - 1].append(short := wagons())
        highs.Add(highs.Sum(taken.values()) + short == stock.demand)
    for terms in gains.values():
        highs.Add(highs.Sum(terms) == 0)

    def least(terms):
        highs.Minimize(highs.Sum(terms))
        highs.SetSolverSpecificParametersAsString("mip_rel_gap=0\noutput_flag=false\nthreads=1")
        assert highs.Solve() == highs.OPTIMAL
        return highs.Objective().Value()

    fewest = []
    for terms in shorts:
        fewest.append(round(least(terms)) if terms else 0)
        if terms:
            highs.Add(highs.Sum(terms) <= fewest[-1])
    return (*fewest, least(costs))
