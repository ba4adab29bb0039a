"""A rectifier's TOML file."""

import math
from dataclasses import dataclass, fields
from pathlib import Path

from atcs.scenario.cases import read_case
from atcs.tables.cells import Choice, Number
from atcs.tables.columns import Column, plain, required
from atcs.traction.rectifier.circuit import CONNECTIONS, Circuit

BACK_EMF_V = Number(0, 1_000_000)
MEAN_A = Number(0.001, 1_000_000)
FREQUENCY_HZ = Number(1, 100_000)
_OHM = Number(0, 1_000_000)


@dataclass(frozen=True)
class _Choke:
    number: Number

    @property
    def expected(self) -> str:
        return f'{self.number.expected}, or "infinite"'

    def parse(self, value: object) -> float:
        return math.inf if str(value).casefold() in ("inf", "infinite") else self.number.parse(value)


CHOKE_MH = _Choke(Number(0, 1000, scale=0.001))
_KEYS = (
    *required(plain("connection", Choice(*CONNECTIONS)), plain("winding_v", Number(1, 1_000_000))),
    plain("frequency_hz", FREQUENCY_HZ),
    Column("line_v", {"line_kv": Number(1, 1_000_000, scale=1000), "line_v": Number(1, 1_000_000)}),
    *(plain(f"{part}_{kind}_ohm", _OHM) for part in ("source", "anode") for kind in ("reactance", "resistance")),
    plain("valve_drop_v", Number(0, 1000)),
    Column("choke_h", {"choke_mh": CHOKE_MH, "choke_h": _Choke(Number(0, 1000))}),
    plain("load_resistance_ohm", _OHM),
    plain("back_emf_v", BACK_EMF_V),
    plain("mean_a", MEAN_A),
)


@dataclass(frozen=True)
class Duty:
    name: str
    path: Path
    circuit: Circuit
    back_emf_v: float | None
    mean_a: float | None


def read_duty(where: str | Path) -> Duty:
    case = read_case(where, "rectifier", _KEYS)
    top = case.top
    if "back_emf_v" in top and "mean_a" in top:
        top.report("mean_a", "back_emf_v is given too, and each fixes the other; expected only one of them")
    case.check()
    circuit = Circuit(**top.pick(*(field.name for field in fields(Circuit))))
    return Duty(case.name, case.path, circuit, top.get("back_emf_v"), top.get("mean_a"))
