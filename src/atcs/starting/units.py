"""The two systems of units, as people read and write them."""

from typing import NamedTuple

from atcs.units import FOOT_M, HP_W, KM_M, KMH_PER_M_S, KW_W, MILE_M, MPH_M_S, SHORT_TON_KG, TONNE_KG


class Unit(NamedTuple):
    name: str
    """As it ends a heading or an option."""
    size: float
    decimals: int = 0

    def figure(self, value: float) -> float:
        """A whole number where it is one, so that it is written as one."""
        number = round(value / self.size, self.decimals)
        return int(number) if number == int(number) else number

    @property
    def symbol(self) -> str:
        return {"kmh": "km/h", "kw": "kW"}.get(self.name, self.name)

    def written(self, value: float, decimals: int | None = None) -> str:
        return f"{(self if decimals is None else self._replace(decimals=decimals)).figure(value):,} {self.symbol}"


class Units(NamedTuple):
    distance: Unit
    length: Unit
    speed: Unit
    mass: Unit
    power: Unit


METRIC = Units(
    Unit("km", KM_M, 3), Unit("m", 1), Unit("kmh", 1 / KMH_PER_M_S, 1), Unit("tonnes", TONNE_KG), Unit("kw", KW_W)
)
US = Units(
    Unit("mi", MILE_M, 3), Unit("ft", FOOT_M), Unit("mph", MPH_M_S, 1), Unit("tons", SHORT_TON_KG), Unit("hp", HP_W)
)
