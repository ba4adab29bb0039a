"""Finds the plan: as many orders filled as can be, at the least cost, in whole wagons."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from atcs.planning import solver
from atcs.protocol.base import InputError
from atcs.studies.empties.model import Balance, Distribution, Load, Plan
from atcs.studies.empties.network import Network
from atcs.studies.empties.routes import Path, move_along, paths
from atcs.studies.empties.shortages import Causes

if TYPE_CHECKING:
    from atcs.studies.empties.programme import Prices

SEARCH_S = 60.0


def distribute(problem: Distribution, seconds: float = SEARCH_S) -> Plan:
    """`seconds` limits the search for whole wagons, which is needed only where types compete for a full link."""
    if not solver.installed():
        raise InputError(f"empties: needs a solver; to add it, {solver.HOW_TO_INSTALL}")
    from atcs.studies.empties.programme import Programme, is_whole

    problem.check()
    network = Network(problem)
    programme, optimal = Programme(network), True
    values: Sequence[float] = programme.best()
    if not is_whole(values):
        relaxed, values = values, [round(value) for value in programme.best(_shares(network, values))]
        if not programme.as_good(values, relaxed):
            values, optimal = programme.best_whole(values, seconds)
    whole = [round(value) for value in values]
    flows, short = whole[: len(network.arcs)], whole[len(network.arcs) :]
    return _plan(network, list(paths(network, flows)), short, programme.prices(short), optimal)


def _plan(network: Network, taken: list[tuple[Path, int]], short: list[int], prices: "Prices", optimal: bool) -> Plan:
    flows, loads = [0] * len(network.arcs), [0] * len(network.ways)
    sent: Counter[int] = Counter()
    for path, wagons in taken:
        sent[network.arcs[path[0]].tail] += wagons
        for number in path:
            flows[number] += wagons
            if (way := network.arcs[number].way) is not None:
                loads[way] += wagons
    left = [stock.supply - sent[supply] for stock, supply in zip(network.stocks, network.supplies, strict=True)]
    causes = Causes(network, flows, left, loads)
    shortages = [causes.shortage(i, wagons) for i, wagons in enumerate(short) if wagons]
    worth = [None if scarce else _price(dual) for scarce, dual in zip(causes.scarce, prices.of_nodes, strict=True)]
    balances = [
        Balance(
            stock, left[i], short[i], worth[network.supplies[i]], worth[network.orders[i]] if stock.demand else None
        )
        for i, stock in enumerate(network.stocks)
    ]
    link_prices = [None if i in causes.blocking else _price(prices.of_ways.get(i, 0)) for i in range(len(loads))]
    return Plan(
        sorted((move_along(network, *each) for each in taken), key=lambda m: (m.type, m.route[0], m.route[-1])),
        balances,
        [Load(*way, wagons, price) for way, wagons, price in zip(network.ways, loads, link_prices, strict=True)],
        shortages,
        optimal,
        prices.least_cost,
    )


def _shares(network: Network, flows: Sequence[float]) -> dict[int, int]:
    """Parts each capacity among the types, near to `flows`. That leaves a plain network, whose best plan is whole."""
    shares = {}
    for way, arcs in network.sharing.items():
        own = {arc: math.floor(flows[arc] + 1e-6) for arc in arcs}
        each, odd = divmod(network.capacity(way) - sum(own.values()), len(arcs))
        for rank, arc in enumerate(sorted(arcs, key=lambda arc: own[arc] - flows[arc])):
            shares[arc] = own[arc] + each + (rank < odd)
    return shares


def _price(dual: float) -> float:
    return max(0.0, round(dual, 8))
