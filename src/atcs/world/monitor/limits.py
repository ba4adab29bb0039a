"""The speed limits that really bind a train."""

from collections.abc import Sequence
from math import inf
from typing import Final, NamedTuple

from atcs.protocol.plant import Plant
from atcs.protocol.traffic import SlowOrder
from atcs.units import MPH_M_S
from atcs.world.monitor.geometry import Body, Stretch
from atcs.world.trains.trail import Trail

TOLERANCE_M_S: Final = 5 * MPH_M_S


class Limit(NamedTuple):
    """By distance along the route."""

    from_m: int
    to_m: int
    speed_m_s: float
    order: SlowOrder | None = None


class Limits:
    def __init__(self, train: Body, plant: Plant, slow_orders: Sequence[SlowOrder]) -> None:
        self._train = train
        self._plant = plant
        self._slow_orders = list(slow_orders)
        self._legs: list[Stretch] = []
        self._limits: list[Limit] = []
        self._reached_s: dict[SlowOrder, int] = {}
        self._steady = (-inf, 0.0)
        """Where the next limit begins, and a speed that breaks none until then."""

    def impose(self, order: SlowOrder) -> None:
        self._slow_orders.append(order)
        self._legs = []

    def lift(self, order: SlowOrder) -> None:
        if order in self._slow_orders:
            self._slow_orders.remove(order)
            self._legs = []

    def broken(self, trail: Trail) -> tuple[int, float] | None:
        """The first second of the trail at which the train is too fast, and the limit then."""
        train = self._train
        if train.legs is not self._legs:
            self._legs = train.legs
            self._limits = [limit for leg in train.legs for limit in self._on(leg)]
            self._steady = (-inf, 0.0)
        t_s, heads_m, speeds_m_s = trail.t_s, trail.heads_m, trail.speeds_m_s
        if heads_m[-1] <= self._steady[0] and all(speed_m_s <= self._steady[1] for speed_m_s in speeds_m_s):
            return None
        near = [x for x in self._limits if x.from_m < heads_m[-1] and heads_m[0] - train.length_m < x.to_m]
        for from_m, _, _, order in near:
            if order and order not in self._reached_s:
                self._reached_s[order] = t_s + next(i for i, head_m in enumerate(heads_m) if head_m > from_m)
        own_m_s = train.consist.max_speed_mm_s / 1000
        self._steady = (
            min((limit.from_m for limit in self._limits if limit.from_m >= heads_m[-1]), default=inf),
            min([own_m_s, *(limit.speed_m_s for limit in near)]) + TOLERANCE_M_S,
        )
        if max(speeds_m_s) <= self._steady[1]:
            return None
        for i, (head_m, speed_m_s) in enumerate(zip(heads_m, speeds_m_s, strict=True)):
            under = (x for x in near if x.from_m < head_m and head_m - train.length_m < x.to_m)
            limit_m_s = min((x.speed_m_s for x in under if self._binds(x.order, t_s + i)), default=inf)
            if speed_m_s > min(limit_m_s, own_m_s) + TOLERANCE_M_S:
                return i, min(limit_m_s, own_m_s)
        return None

    def _binds(self, order: SlowOrder | None, t_s: int) -> bool:
        if order is None:
            return True
        return self._reached_s[order] > order.start_s and (order.end_s is None or t_s < order.end_s)

    def _on(self, leg: Stretch) -> list[Limit]:
        segment, up, _, _ = leg
        consist = self._train.consist
        limits = [
            Limit(*_along(leg, limit.from_m, limit.to_m), limit.speed_mm_s / 1000)
            for limit in self._plant.segments[segment].limits
            if limit.up in (None, up)
            and limit.passenger in (None, consist.passenger)
            and limit.train_class in (None, consist.train_class)
        ]
        for order in self._slow_orders:
            for span in order.spans:
                if span.segment == segment:
                    limits.append(Limit(*_along(leg, span.from_m, span.to_m), order.speed_mm_s / 1000, order))
        return limits


def _along(leg: Stretch, from_m: int, to_m: int) -> tuple[int, int]:
    _, up, start_m, end_m = leg
    return (start_m + from_m, start_m + to_m) if up else (end_m - to_m, end_m - from_m)
