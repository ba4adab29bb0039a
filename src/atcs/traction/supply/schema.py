"""The keys and tables of a supply's TOML file."""

from atcs.tables.cells import Choice, Name, Number
from atcs.tables.columns import Column, Columns, distance, plain, required, whole

MOST_ROWS = {"buses": 1000, "branches": 3000, "stations": 1000, "substations": 200}

_MOST_MVA = 10_000_000
_LIMIT = plain("limit_pct", Number(0.01, 100))
_RATING = plain("rating_mva", Number(0.01, _MOST_MVA))
_FACTOR = plain("power_factor", Number(0.1, 1))
_MW = Number(-_MOST_MVA, _MOST_MVA)
_POWER = (
    Column("mw", {"mw": _MW, "kw": Number(-_MOST_MVA, _MOST_MVA, per=1000)}),
    plain("mva", _MW),
    plain("mvar", _MW),
    _FACTOR,
)
_OWN_BASE = (plain("r_pct", Number(0, 1000)), plain("x_pct", Number(0, 1000)))


def _names(*headings: str) -> Columns:
    return tuple(plain(heading, Name()) for heading in headings)


class _Phases(Choice):
    """In either order, and as a-b too."""

    def parse(self, value: object) -> str:
        letters = "".join(sorted(filter(str.isalnum, str(value).casefold())))
        return {"ab": "ab", "bc": "bc", "ac": "ca"}.get(letters) or super().parse(value)


KEYS = (_LIMIT, _FACTOR, plain("lowest_voltage_pct", Number(0, 100)))
TABLES: dict[str, Columns] = {
    "buses": (*required(*_names("name"), plain("kv", Number(0.1, 1500))), _LIMIT),
    "branches": (
        *required(*_names("from_bus", "to_bus")),
        *_names("name"),
        plain("r_ohm", Number(0, 100_000)),
        plain("x_ohm", Number(0, 100_000)),
        *_OWN_BASE,
        _RATING,
        plain("charging_mvar", Number(0, 10_000)),
        whole("clock", 0, 11),
        plain("tap_pct", Number(-30, 30)),
    ),
    "stations": (
        *required(*_names("name", "bus")),
        plain("fault_mva", Number(0.01, _MOST_MVA)),
        *(plain(f"x{sequence}_{unit}", Number(0.001, 100_000)) for unit in ("pct", "ohm") for sequence in (1, 2)),
        plain("x_over_r", Number(0.01, 1_000_000)),
        _RATING,
        plain("mw", _MW),
        plain("voltage_pct", Number(80, 120)),
        _LIMIT,
    ),
    "substations": (
        *required(*_names("name", "bus"), plain("phases", _Phases("ab", "bc", "ca"))),
        _RATING,
        *_OWN_BASE,
        _FACTOR,
        distance("from", rounded=False),
        distance("to", rounded=False),
    ),
    "loads": (*required(*_names("substation")), *_names("loading"), *_POWER),
    "demands": (*required(*_names("bus")), *_names("loading"), *_POWER),
    "schedule": required(*_names("loading", "station"), plain("mw", _MW)),
    "outages": _names("loading", "station", "branch"),
}
