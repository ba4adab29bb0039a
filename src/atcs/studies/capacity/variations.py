"""One setting changed at a time, to see what the gain depends on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from msgspec import structs

from atcs.protocol.base import InputError
from atcs.protocol.dispatching import Dispatcher
from atcs.scenario.model import Scenario, Train
from atcs.scenario.services import consist_of
from atcs.tables.problems import hint, quote


class Factor(NamedTuple):
    label: str
    wording: str
    usual: tuple[int | str, ...]
    low: int = 0
    high: int = 0


FACTORS = {
    "report_s": Factor("Report interval", "{} s", (2, 30), 1, 3600),
    "integrity_s": Factor("Integrity confirmation", "{} s", (30, 120), 1, 3600),
    "loss_pct": Factor("Radio loss", "{} %", (10, 30), 0, 90),
    "braking_pct": Factor("Braking ratio", "{} % of each train's", (75, 125), 25, 400),
    "dispatcher": Factor("Dispatcher", "{}", ("first-come", "priority", "lookahead")),
}


class Variation(NamedTuple):
    factor: str
    value: int | str

    def of(self, line: Scenario) -> Scenario:
        control = line.rules.control
        match self:
            case ("report_s", int(report_s)):
                slow_s = max(control.report_slow_s, report_s)
                control = structs.replace(control, report_fast_s=report_s, report_slow_s=slow_s)
            case ("integrity_s", int(integrity_s)):
                control = structs.replace(control, integrity_s=integrity_s)
            case ("loss_pct", int(loss_pct)):
                line = replace(line, radio=replace(line.radio, loss=loss_pct / 100))
            case ("braking_pct", int(braking_pct)):
                line = replace(line, trains=tuple(_braked(train, braking_pct / 100) for train in line.trains))
            case _:
                line = replace(line, dispatching=structs.replace(line.dispatching, dispatcher=self.value))
        return replace(line, rules=structs.replace(line.rules, control=control))


def own_value(line: Scenario, factor: str) -> float | str:
    values: dict[str, float | str] = {
        "report_s": line.rules.control.report_fast_s,
        "integrity_s": line.rules.control.integrity_s,
        "loss_pct": float(f"{line.radio.loss * 100:.6g}"),
        "braking_pct": 100,
        "dispatcher": line.dispatching.dispatcher,
    }
    return values[factor]


def read_variations(line: Scenario, texts: Sequence[str], *, usual: bool) -> tuple[Variation, ...]:
    """`texts` are like `loss_pct=5,10`, and take the place of a factor's usual values."""
    values = {name: list(factor.usual) if usual else [] for name, factor in FACTORS.items()}
    given: dict[str, list[int | str]] = {}
    for text in texts:
        name, _, cells = (part.strip() for part in text.partition("="))
        if name not in FACTORS:
            raise InputError(f"--vary: {quote(name)} cannot be varied; {hint(name, tuple(FACTORS))}")
        given.setdefault(name, []).extend(_value(name, cell.strip()) for cell in cells.split(","))
    return tuple(
        Variation(name, value)
        for name, each in (values | given).items()
        for value in dict.fromkeys(each)
        if value != own_value(line, name)
    )


def _value(name: str, cell: str) -> int | str:
    factor = FACTORS[name]
    if name == "dispatcher":
        if cell in get_args(Dispatcher):
            return cell
        raise InputError(f"--vary {name}: {quote(cell)} is no dispatcher; {hint(cell, get_args(Dispatcher))}")
    if cell.isdecimal() and len(cell) < 10 and factor.low <= int(cell) <= factor.high:
        return int(cell)
    raise InputError(
        f"--vary {name}: {quote(cell)} will not do; expected a whole number, {factor.low} to {factor.high}"
    )


def _braked(train: Train, share: float) -> Train:
    return replace(train, braking_ratio=min(consist_of(train).braking_permille / 1000 * share, 1.0))
