"""Distributions of empties drawn at random, and a judge of plans that shares nothing with the programme."""

import math
import random
from collections import Counter
from itertools import combinations, pairwise

from atcs.studies.empties import Distribution, Link, Stock, Substitution


def small(seed):
    draw = random.Random(seed)
    stations, kinds = "ABCD", ("box", "flat")
    wanted = Counter((draw.choice(stations), draw.choice(kinds)) for _ in range(draw.randint(2, 5)))
    had = Counter((draw.choice(stations), draw.choice(kinds)) for _ in range(draw.randint(2, 7)))
    stocks = [Stock(*key, had[key], wanted[key], draw.choice((2, 3, 3))) for key in had | wanted]
    links = [
        Link(
            *draw.sample(pair, 2),
            km=draw.randint(0, 9),
            cost=draw.choice((0, 0, 2.5)),
            capacity=draw.choice((None, 0, 1, 1, 2)),
            one_way=draw.random() < 0.3,
            type=draw.choice((None, None, None, "box")),
            direct=draw.random() < 0.2,
        )
        for pair in combinations(stations, 2)
        if draw.random() < 0.7
    ]
    swaps = [Substitution("box", "flat", draw.randint(0, 9))] * (draw.random() < 0.5)
    return Distribution(stocks, links, swaps, 1.0, {"flat": 1.5})


def large(side, seed=1, kinds=6, plenty=1.3, capacity=None):
    """A mesh of side x side stations, with a few lines missing."""
    draw = random.Random(seed)
    names = [f"type {n}" for n in range(kinds)]
    links = [
        Link(f"{x}/{y}", f"{x + dx}/{y + dy}", draw.randint(15, 90), capacity=capacity)
        for x in range(side)
        for y in range(side)
        for dx, dy in ((1, 0), (0, 1))
        if max(x + dx, y + dy) < side and (dx or x == 0 or draw.random() < 0.4)
    ]
    stocks = []
    for station in (f"{x}/{y}" for x in range(side) for y in range(side)):
        for kind in draw.sample(names, 3):
            wagons, has = draw.randint(1, 40), draw.random() < 0.5
            stocks.append(Stock(station, kind, round(wagons * plenty) * has, wagons * (not has)))
    return Distribution(stocks, links, [Substitution(a, b, 40) for a, b in pairwise(names[:3])], 0.4)


def _ways(problem, kind):
    for number, link in enumerate(problem.links):
        if link.type in (None, kind):
            cost = link.cost + link.km * problem.type_cost_per_km.get(kind, problem.cost_per_km)
            for start, end in [(link.start, link.end), (link.end, link.start)][: 2 - link.one_way]:
                yield start, end, link, (number, start), cost


def _routes(problem, kind, here, there, passed=()):
    if here == there:
        yield (), 0
        return
    for start, end, link, way, cost in _ways(problem, kind):
        if start == here and end not in passed and not (link.direct and (passed or end != there)):
            for rest, more in _routes(problem, kind, end, there, (*passed, here)):
                yield (way, *rest), cost + more


def _takes(problem, ordered):
    return {ordered: 0} | {s.type: s.cost for s in problem.substitutions if s.instead_of == ordered}


def by_enumeration(problem):
    """The least (short at priority 1, 2, 3, 4, cost), of every way to fill or refuse each wagon ordered."""
    orders = [stock for stock in problem.stocks for _ in range(stock.demand)]
    room = {stock: stock.supply for stock in problem.stocks}
    for number, link in enumerate(problem.links):
        for start in (link.start, link.end):
            room[number, start] = math.inf if link.capacity is None else link.capacity

    def best(orders, room):
        if not orders:
            return (0, 0, 0, 0, 0)
        order, *rest = orders
        refused = list(best(rest, room))
        refused[order.priority - 1] += 1
        scores, takes = [tuple(refused)], _takes(problem, order.type)
        for stock in (stock for stock in problem.stocks if stock.type in takes and room[stock]):
            for ways, cost in _routes(problem, stock.type, stock.station, order.station):
                if all(room[way] for way in ways):
                    *short, more = best(rest, room | {key: room[key] - 1 for key in (stock, *ways)})
                    scores.append((*short, more + cost + takes[stock.type]))
        return min(scores)

    return best(orders, room)


def score(problem, plan):
    """Of a plan's moves alone, which must keep every rule. No two links may join the same stations."""
    sent, filled, loads, cost = Counter(), Counter(), Counter(), 0
    ways = {kind: {way[:2]: way[2:] for way in _ways(problem, kind)} for kind in {m.type for m in plan.moves}}
    for move in plan.moves:
        assert isinstance(move.wagons, int)
        assert move.wagons > 0
        sent[move.route[0], move.type] += move.wagons
        filled[move.route[-1], move.ordered] += move.wagons
        cost += move.wagons * _takes(problem, move.ordered)[move.type]
        for pair in pairwise(move.route):
            link, way, each = ways[move.type][pair]
            loads[way] += move.wagons
            cost += move.wagons * each
            assert link.capacity is None or loads[way] <= link.capacity
            assert not link.direct or len(move.route) == 2
    short = [0] * 4
    for stock, balance in zip(problem.stocks, plan.balances, strict=True):
        assert balance.left == stock.supply - sent.pop((stock.station, stock.type), 0) >= 0
        assert balance.short == stock.demand - filled.pop((stock.station, stock.type), 0) >= 0
        short[stock.priority - 1] += balance.short
    assert not sent
    assert not filled
    assert math.isclose(plan.cost, cost, abs_tol=1e-9)
    return (*short, cost)


def bound_from_prices(problem, plan):
    """What any plan must cost, by duality, after checking by shortest paths that no move beats the prices."""
    tolls = {(load.start, load.end): load.price for load in plan.loads}
    for kind in {stock.type for stock in problem.stocks}:
        landed = {b.stock.station: b.wagon_price for b in plan.balances if b.stock.type == kind and b.stock.supply}
        steps = [(start, end, cost + tolls[start, end]) for start, end, _, _, cost in _ways(problem, kind)]
        changed = True
        while changed:
            changed = False
            for start, end, cost in steps:
                if landed.get(start, math.inf) + cost < landed.get(end, math.inf):
                    landed[end], changed = landed[start] + cost, True
        for b in plan.balances:
            if b.stock.demand and kind in (takes := _takes(problem, b.stock.type)):
                assert b.order_price <= landed.get(b.stock.station, math.inf) + takes[kind] + 1e-6
    worth = sum((b.order_price or 0) * b.stock.demand - b.wagon_price * b.stock.supply for b in plan.balances)
    return worth - sum(load.price * (load.link.capacity or 0) for load in plan.loads)
