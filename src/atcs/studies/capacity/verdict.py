"""The answer in plain words, and no firmer than the replications make it."""

from typing import NamedTuple

from atcs.studies.capacity import wording
from atcs.studies.capacity.findings import Findings, Result


class Verdict(NamedTuple):
    amount: str
    doubt: str
    """What the replications leave unsettled, if anything."""
    support: str


def verdict(found: Findings, result: Result) -> Verdict:
    if result.is_reference:
        return Verdict(f"{wording.trains(result)} a day", "", "the scenario's own volume")
    base = _base(found, result)
    support = f"95 % interval: {wording.interval(found, result)}"
    return Verdict(f"{_about(result, base)} a day", _doubt(found, result, base), support)


def sentences(found: Findings) -> list[str]:
    """One for each system that has an answer, but for the one that sets the delay."""
    said = []
    for result in found.results:
        if result.capacity and not result.is_reference:
            amount, doubt, support = verdict(found, result)
            rest = f", but {doubt}" if doubt else f" ({support})"
            said.append(f"{wording.name(found, result)} takes {amount}{rest}.")
    return said


def traffic(found: Findings) -> str:
    passenger = " Passenger trains keep their times." * (found.passenger_trains_per_day > 0)
    return f"The study does not run your timetable: it draws random departures of your mix of freight.{passenger}"


def _base(found: Findings, result: Result) -> float | None:
    """Fixed block's volume, if this result can be set against it."""
    fixed = found.results[0]
    return fixed.capacity.trains_per_day if fixed.capacity and (result.gain or fixed.is_reference) else None


def _about(result: Result, base: float | None) -> str:
    """In whole trains, unless that would hide the difference from fixed block."""
    if result.capacity is None or (volume := result.capacity.trains_per_day) is None:
        return wording.trains(result)
    is_fine = volume < 10 or (base is not None and abs(volume - base) < 1)
    return f"about {volume:g}" if is_fine else f"about {volume:.0f}"


def _doubt(found: Findings, result: Result, base: float | None) -> str:
    if (capacity := result.capacity) is None:
        return ""
    few = wording.counted(found.replications, "replication")
    if base is not None and not (result.gain.is_shown if result.gain else capacity.excludes(base)):
        volume = capacity.trains_per_day or base
        how = "is more than" if volume > base else "is fewer than" if volume < base else "differs from"
        return f"{few} cannot show that this {how} {base:g}"
    if found.replications == 1:
        return f"{few} cannot show how much of this is chance"
    if not capacity.is_open:
        return ""
    if capacity.low is not None:
        return f"{few} show only that it is at least {capacity.low:g}"
    return f"{few} show only that it is at most {capacity.high:g}" if capacity.high else f"{few} put no limits on it"
