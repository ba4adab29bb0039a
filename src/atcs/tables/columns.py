"""How a column is declared, and every way in which its heading may be spelt."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from atcs.tables.cells import MOST_DAYS, Kind, Number
from atcs.tables.posts import PostLabel
from atcs.tables.problems import either
from atcs.units import DAY_S, FOOT_M, HP_W, KM_M, KMH_PER_M_S, KW_W, MILE_M, MPH_M_S, SHORT_TON_KG, TONNE_KG

LAST_POST_M = 20_000 * KM_M
FASTEST_KMH = 400


@dataclass(frozen=True)
class Column:
    key: str
    """What a row calls the value, once it is in the model's unit."""
    spellings: Mapping[str, Kind]
    """The metric one first."""
    required: bool = False
    unless: str = ""
    """The key of another column, a value in which does instead of a required one."""

    @property
    def heading(self) -> str:
        return next(iter(self.spellings))

    def __str__(self) -> str:
        return either(self.spellings)


Columns = tuple[Column, ...]


def spelling(heading: str) -> str:
    """A heading as it is looked up among a column's spellings."""
    return heading.strip().casefold()


def required(*columns: Column) -> Columns:
    return tuple(replace(column, required=True) for column in columns)


def plain(heading: str, kind: Kind, key: str = "") -> Column:
    return Column(key or heading, {heading: kind})


def whole(heading: str, low: int, high: int) -> Column:
    return plain(heading, Number(low, high, whole=True))


def _measure(key: str, number: Number, scales: Mapping[str, float]) -> Column:
    return Column(key, {heading: replace(number, scale=scale) for heading, scale in scales.items()})


def distance(stem: str, *, rounded: bool = True) -> Column:
    number = Number(0, LAST_POST_M, rounded=rounded)
    return _measure(f"{stem}_m", number, {f"{stem}_km": KM_M, f"{stem}_mi": MILE_M})


def post(stem: str, *, rounded: bool = True) -> Column:
    """A position: a distance along the line, or what the `posts` table calls it."""
    column = distance(stem, rounded=rounded)
    return replace(column, spellings={**column.spellings, f"{stem}_post": PostLabel()})


def length(stem: str, low_m: int, high_m: int) -> Column:
    number = Number(low_m, high_m, rounded=True)
    return _measure(f"{stem}_m", number, {f"{stem}_m": 1, f"{stem}_ft": FOOT_M})


def speed(stem: str, low_kmh: int = 1) -> Column:
    low, high = low_kmh / KMH_PER_M_S, FASTEST_KMH / KMH_PER_M_S
    kmh, mph = Number(low, high, per=KMH_PER_M_S), Number(low, high, scale=MPH_M_S)
    return Column(f"{stem}_m_s", {f"{stem}_kmh": kmh, f"{stem}_mph": mph})


def mass(prefix: str, low_tonnes: int, high_tonnes: int) -> Column:
    number = Number(low_tonnes * TONNE_KG, high_tonnes * TONNE_KG, rounded=True)
    return _measure(f"{prefix}mass_kg", number, {f"{prefix}tonnes": TONNE_KG, f"{prefix}tons": SHORT_TON_KG})


def power(prefix: str, low_kw: int, high_kw: int) -> Column:
    number = Number(low_kw * KW_W, high_kw * KW_W, rounded=True)
    return _measure(f"{prefix}power_w", number, {f"{prefix}kw": KW_W, f"{prefix}hp": HP_W})


def minutes(key: str, low_s: int, heading: str = "minutes") -> Column:
    return _measure(key, Number(low_s, MOST_DAYS * DAY_S, rounded=True), {heading: 60})
