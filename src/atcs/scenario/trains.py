"""The train list: each train's consist and run, its id, and the days on which it repeats."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import Any

from atcs.physics.locomotive import Locomotive
from atcs.protocol.addresses import is_reserved
from atcs.scenario.line import Line
from atcs.scenario.locomotives import Types
from atcs.scenario.model import Crews, Train
from atcs.scenario.schema import LONGEST_TRAIN_M
from atcs.scenario.settings import Directions
from atcs.tables.problems import quote
from atcs.tables.rows import Row, Table
from atcs.units import DAY_S, KMH_PER_M_S

CAR_M = 17.7
LOCOMOTIVE_W = Locomotive.power_w
MOST_LOCOMOTIVES = 40
CAR_AXLES = 4
LOCOMOTIVE_AXLES = 6
MOST_TRAINS = 200_000

_AS_GIVEN = (
    *("id", "depart_s", "mass_kg", "power_w", "remote_locomotives", "priority", "train_class", "passenger"),
    *("braking_ratio", "max_speed_m_s", "from_m", "to_m", "entry_speed_m_s", "standard_time_s", "equipped"),
    *("lead_locomotive", "crew"),
)


def read_trains(table: Table, line: Line, directions: Directions, crews: Crews, types: Types) -> dict[str, Train]:
    """The first day's trains, without their stops. One that is wrong is left out."""
    trains: dict[str, Train] = {}
    for row in table:
        up = directions.is_up(row)
        unit = types.named(row)
        if unit is None and "locomotive" in row:
            row.unread.add("locomotive")
        size, locomotives = _size(row), _locomotives(row, unit)
        _check_entry_speed(row)
        duty_before_s = _duty_before_s(row, crews)
        if not _check_run(row, up, line, directions) or up is None or size is None or row.unread:
            continue
        length_m, cars = size
        axles = row.get("axles", CAR_AXLES * cars + LOCOMOTIVE_AXLES * locomotives)
        given = row.pick(*_AS_GIVEN) | (_hauled_by(unit, locomotives, row) if unit else {})
        train = Train(**given, up=up, length_m=length_m, cars=cars, locomotives=locomotives, axles=axles)
        trains.setdefault(train.id, replace(train, duty_before_s=duty_before_s))
    return trains


def _size(row: Row) -> tuple[int, int] | None:
    """The length and the number of cars, either of which gives the other."""
    if row.unread & {"length_m", "cars"}:
        return None
    if "length_m" in row:
        return row["length_m"], row.get("cars", round(row["length_m"] / CAR_M))
    if not row.get("cars"):
        row.report("length_m", "the train has no length; expected length_m, length_ft, or 1 or more cars")
        return None
    length_m = round(row["cars"] * CAR_M)
    if length_m > LONGEST_TRAIN_M:
        cause = f"{row['cars']} cars of {CAR_M} m are {length_m} m long"
        row.report("cars", f"{cause}; expected a train of at most {LONGEST_TRAIN_M} m")
        return None
    return length_m, row["cars"]


def _hauled_by(unit: Locomotive, locomotives: int, row: Row) -> dict[str, Any]:
    """What the type of its locomotives settles about a train."""
    these = f"{locomotives} of {quote(unit.name)}"
    if row["mass_kg"] < locomotives * unit.mass_kg:
        cause = f"{these} weigh {locomotives * unit.mass_kg / 1000:g} tonnes"
        row.report("mass_kg", f"{cause}; expected the weight of the whole train, with its locomotives")
    # The allowance is for one speed written in two units.
    if row.get("entry_speed_m_s", 0) > unit.top_speed_m_s + 0.01:
        cause = f"the effort curves of {quote(unit.name)} end at {unit.top_speed_m_s * KMH_PER_M_S:g} km/h"
        row.report("entry_speed_m_s", f"{cause}; expected no more than that")
    top_m_s = min(row.get("max_speed_m_s", inf), unit.top_speed_m_s)
    max_speed_m_s = top_m_s if top_m_s < inf else None
    return {"locomotive": unit, "power_w": locomotives * unit.power_w, "max_speed_m_s": max_speed_m_s}


def _locomotives(row: Row, unit: Locomotive | None) -> int:
    unit_w = unit.power_w if unit else LOCOMOTIVE_W
    by_power = max(1, (row.get("power_w", 0) + unit_w // 2) // unit_w)
    locomotives: int = row.get("locomotives", by_power)
    if unit and "power_w" in row and (by_power != locomotives or by_power > MOST_LOCOMOTIVES):
        cause = f"that is the power of {by_power} of {quote(unit.name)}, at {unit_w / 1000:g} kW each"
        row.report("power_w", f"{cause}; expected no value, or that of {min(locomotives, MOST_LOCOMOTIVES)}")
        row.unread.add("power_w")
    remote = row.get("remote_locomotives", 0)
    if remote >= locomotives and not row.unread & {"locomotives", "power_w", "locomotive"}:
        cause = f"{remote} of {locomotives} at the rear leaves no locomotive to lead"
        row.report("remote_locomotives", f"{cause}; expected at most {locomotives - 1}")
    return locomotives


def _duty_before_s(row: Row, crews: Crews) -> int | None:
    """A time after the departure is taken to be on the day before, which could not otherwise be written for day 1."""
    if "on_duty_s" not in row or "depart_s" not in row:
        return None
    before_s: int = row["depart_s"] - row["on_duty_s"]
    if -DAY_S < before_s < 0:
        before_s += DAY_S
    if not 0 <= before_s < crews.hours_s:
        expected = f"the time of `depart`, or less than {crews.hours_s / 3600:g} hours before it"
        row.report("on_duty_s", f"the crew would not be on duty when the train is due to leave; expected {expected}")
    return before_s


def _check_entry_speed(row: Row) -> None:
    entry_m_s = row.get("entry_speed_m_s", 0)
    if entry_m_s and "from_m" in row:
        cause = f"a train with {row.headings['from_m']} starts at rest"
        row.report("entry_speed_m_s", f"{cause}; expected only one of the two")
    # The allowance is for one speed written in two units.
    elif entry_m_s > row.get("max_speed_m_s", entry_m_s) + 0.01:
        limit = row.headings["max_speed_m_s"]
        row.report("entry_speed_m_s", f"the train would enter above its {limit}; expected no more than that")


def _check_run(row: Row, up: bool | None, line: Line, directions: Directions) -> bool:
    if not all([line.check_post(row, "from_m"), line.check_post(row, "to_m")]):
        return False
    if up is None or line.extent is None or row.unread & {"from_m", "to_m"}:
        return True
    near_m, far_m = line.extent if up else reversed(line.extent)
    from_m, to_m = row.get("from_m", near_m), row.get("to_m", far_m)
    if from_m < to_m if up else from_m > to_m:
        return True
    key = "to_m" if "to_m" in row else "from_m"
    heading = f"{directions.names[not up]} runs towards {'higher' if up else 'lower'} posts"
    cause = f"the train would run from {row.post(key, from_m)} to {row.post(key, to_m)}, but {heading}"
    row.report(key, f"{cause}; expected its end to be beyond its start")
    return False


def check_days(top: Row, trains_a_day: int) -> None:
    """Raises `InputError` before the trains are read, as that could take long."""
    if (days := top.get("days", 1)) > 1 and days * trains_a_day > MOST_TRAINS:
        top.report("days", f"that makes {days * trains_a_day:,} trains; the limit is {MOST_TRAINS:,}")
        raise top.place.problems.error()


def check_ids(trains: Table, gangs: Table, days: int) -> list[str]:
    """Gives the ids of all days. Each is an address on the network, so it can have only one owner."""
    owners: dict[str, str] = {}
    for row in trains:
        if "id" in row:
            for day in range(2, days + 1):
                owners[_id_on(day, row["id"])] = f"train {quote(row['id'])} on day {day}"
    for noun, table in (("train", trains), ("gang", gangs)):
        for row in table:
            name = row.get("id")
            if name is None:
                continue
            if is_reserved(name):
                row.report("id", f"{quote(name)} is reserved for a node of the system; expected another id")
            elif name in owners:
                row.report("id", f"{quote(name)} is also the id of {owners[name]}; expected an id of its own")
            else:
                owners[name] = f"the {noun} in {row.place.row}"
    return sorted(owners)


def unroll(trains: Iterable[Train], days: int) -> tuple[Train, ...]:
    every = [_on_day(day, train) for train in trains for day in range(1, days + 1)]
    return tuple(sorted(every, key=lambda train: (train.depart_s, train.id)))


def _id_on(day: int, name: str) -> str:
    return name if day == 1 else f"{name}/{day}"


def _on_day(day: int, train: Train) -> Train:
    later_s = (day - 1) * DAY_S
    stops = tuple(
        replace(stop, not_before_s=stop.not_before_s + later_s) if stop.not_before_s else stop for stop in train.stops
    )
    return replace(train, id=_id_on(day, train.id), depart_s=train.depart_s + later_s, stops=stops)
