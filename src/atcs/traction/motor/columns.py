"""The keys and tables of a locomotive's design."""

from atcs.tables.cells import Name, Number
from atcs.tables.columns import Column, Columns, mass, plain, power, required, speed, whole
from atcs.units import GALLON_L, KW_W

_INCH_M = 0.0254
_MOST_L_S = 10_000 / 3600


def amperes(heading: str, low: float = 1, high: float = 4000) -> Column:
    return plain(heading, Number(low, high))


def ohms(heading: str, low: float = 0) -> Column:
    return plain(heading, Number(low, 20))


def _share(stem: str, low: float, high: float) -> Column:
    return plain(f"{stem}_pct", Number(low, high, per=100), stem)


def _fuel(stem: str) -> Column:
    litres, gallons = Number(0, _MOST_L_S, per=3600), Number(0, _MOST_L_S, GALLON_L, 3600)
    return Column(f"{stem}_l_s", {f"{stem}_l_h": litres, f"{stem}_gal_h": gallons})


NAME = Name(30)
"""Short enough for two of them to make the name of a notch."""
MOTORS = 24
LINE_V = plain("line_v", Number(100, 5000))
_LOSS = Column("loss_w", {"loss_kw": Number(0, 1e6, KW_W), "loss_w": Number(0, 1_000_000)})
_RPM = plain("rpm", Number(0, 30_000))
_ADHESION = plain("adhesion", Number(0.02, 0.6))
_EFFICIENCY = Number(0.3, 1)
_GENERATOR = (plain("generator_v", Number(10, 5000)), amperes("generator_a", 10, 50_000))

KEYS: Columns = (
    *required(mass("", 1, 1000), whole("motors", 1, MOTORS), amperes("max_a"), speed("max_speed")),
    plain("locomotive", Name()),
    LINE_V,
    amperes("least_a"),
    _ADHESION,
    mass("adhesive_", 1, 1000),
    power("auxiliary_", 0, 5000),
)
SECTIONS: dict[str, Columns] = {
    "motor": (
        *required(
            plain("saturation_rpm", Number(1, 30_000)),
            ohms("armature_ohm", 0.0001),
            ohms("field_ohm", 0.0001),
            plain("gear_ratio", Number(0.5, 30)),
            Column("wheel_m", {"wheel_mm": Number(0.2, 3, per=1000), "wheel_in": Number(0.2, 3, _INCH_M)}),
        ),
        plain("brush_v", Number(0, 20)),
        _share("stray", 0, 0.1),
        _share("gear_loss", 0, 0.5),
    ),
    "engine": (*required(_fuel("idle"), *_GENERATOR), plain("generator_efficiency", _EFFICIENCY)),
}
TABLES: dict[str, Columns] = {
    "groupings": (
        *required(plain("name", NAME), whole("in_series", 1, MOTORS)),
        _share("field", 0.1, 1),
        speed("from", 0),
        amperes("max_a"),
    ),
    "saturation": (
        *required(amperes("field_a", 0, 20_000), plain("emf_v", Number(0, 20_000))),
        amperes("armature_a", 0, 20_000),
    ),
    "iron_losses": (*required(_RPM, _LOSS), amperes("field_a", 0, 20_000)),
    "friction_losses": required(_RPM, _LOSS),
    "gear_losses": required(amperes("armature_a", 0, 20_000), _share("loss", 0, 0.5)),
    "adhesion_curve": required(speed("speed", 0), _ADHESION),
    "throttle": (*required(plain("notch", NAME), power("", 1, 20_000), _fuel("fuel")), *_GENERATOR),
    "generator_curve": required(amperes("generator_a", 0, 100_000), plain("efficiency", _EFFICIENCY)),
}
