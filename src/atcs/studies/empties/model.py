"""Where the empty wagons are and where they are wanted, and the plan that moves them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from atcs.protocol.base import InputError

ANY_WAGON = "wagon"


@dataclass(frozen=True)
class Stock:
    """The wagons of one type that a station has, and those that it has ordered."""

    station: str
    type: str = ANY_WAGON
    supply: int = 0
    demand: int = 0
    priority: int = 3
    """In a shortage, 1 is served before 2, whatever that costs."""


@dataclass(frozen=True)
class Link:
    start: str
    end: str
    km: float = 0.0
    cost: float = 0.0
    """For each wagon, on top of its cost by the kilometre."""
    capacity: int | None = None
    """Wagons of all types together, each way."""
    one_way: bool = False
    type: str | None = None
    """The only type that may use it."""
    direct: bool = False
    """An entry in a cost table: it is a wagon's whole journey, and never part of a route."""


@dataclass(frozen=True)
class Substitution:
    type: str
    instead_of: str
    cost: float = 0.0


@dataclass(frozen=True)
class Distribution:
    stocks: Sequence[Stock]
    links: Sequence[Link]
    substitutions: Sequence[Substitution] = ()
    cost_per_km: float = 1.0
    type_cost_per_km: Mapping[str, float] = field(default_factory=dict)

    def check(self) -> None:
        rows = Counter((stock.station, stock.type) for stock in self.stocks)
        faults = [f"{station} lists {kind} twice; expected once" for (station, kind), n in rows.items() if n > 1]
        counts = [(stock, n) for stock in self.stocks for n in (stock.supply, stock.demand)]
        for owner, n in (*counts, *((link, link.capacity or 0) for link in self.links)):
            if not 0 <= n < math.inf or n % 1:
                faults.append(f"{owner}: has {n} wagons; expected a whole number, 0 or more")
        for priced, cost in (
            *((link, figure) for link in self.links for figure in (link.km, link.cost)),
            *((substitution, substitution.cost) for substitution in self.substitutions),
            *(("cost_per_km", rate) for rate in (self.cost_per_km, *self.type_cost_per_km.values())),
        ):
            if not 0 <= cost < math.inf:
                faults.append(f"{priced}: got {cost}; expected a number, 0 or more")
        if faults:
            raise InputError("\n".join(faults))


@dataclass(frozen=True)
class Move:
    """Wagons that fill an order together. If they already stand there, the route is that one station."""

    type: str
    ordered: str
    wagons: int
    route: tuple[str, ...]
    km: float
    cost: float
    """Both for one wagon."""


@dataclass(frozen=True)
class Balance:
    stock: Stock
    left: int
    short: int
    wagon_price: float | None
    """What one more wagon here would save. There is no price on one that would ease a shortage."""
    order_price: float | None
    """What one wagon fewer ordered here would save, unless it would go to an order that is short."""


@dataclass(frozen=True)
class Load:
    link: Link
    start: str
    end: str
    wagons: int
    price: float | None
    """What room for one more would save, unless that would ease a shortage."""


@dataclass(frozen=True)
class Shortage:
    station: str
    type: str
    wagons: int
    cause: Literal["too few", "no route", "full link"]
    why: str


@dataclass(frozen=True)
class Plan:
    moves: Sequence[Move]
    balances: Sequence[Balance]
    loads: Sequence[Load]
    shortages: Sequence[Shortage]
    optimal: bool
    """False only if time ran out in the search for whole wagons."""
    lower_bound: float
    """No plan that makes these deliveries costs less, even with fractions of wagons."""

    @property
    def cost(self) -> float:
        return math.fsum(move.wagons * move.cost for move in self.moves)

    @property
    def wagon_km(self) -> float:
        return math.fsum(move.wagons * move.km for move in self.moves)
