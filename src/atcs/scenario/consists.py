"""What a train is after it has picked up or set out cars and locomotives."""

from atcs.physics.forces import LOCOMOTIVE_KG
from atcs.physics.locomotive import Locomotive
from atcs.scenario.model import MakeUp
from atcs.scenario.schema import LONGEST_TRAIN_M
from atcs.scenario.trains import CAR_AXLES, CAR_M, LOCOMOTIVE_AXLES, LOCOMOTIVE_W
from atcs.tables.problems import quote
from atcs.tables.rows import Row

CHANGES = ("add_cars", "add_mass_kg", "add_locomotives", "add_power_w")
_LOCOMOTIVE_M = 20
"""A train that sets out all its cars is still this long for each locomotive."""


def changed(before: MakeUp, row: Row, train: str, unit: Locomotive | None) -> MakeUp | None:
    """What a row leaves unsaid is like the rest of the train. `None` if no train would be left."""
    cars = row.get("add_cars", 0)
    unit_kg, unit_w = (unit.mass_kg, unit.power_w) if unit else (LOCOMOTIVE_KG, LOCOMOTIVE_W)
    by_power = round(row.get("add_power_w", 0) / unit_w)
    locomotives = row.get("add_locomotives", by_power if unit else max(by_power, 1 - before.locomotives))
    more_w = locomotives * before.power_w // before.locomotives
    if unit and row.get("add_power_w") and (by_power != locomotives or not by_power):
        cause = f"that is the power of {by_power} of {quote(unit.name)}, at {unit_w / 1000:g} kW each"
        row.report("add_power_w", f"{cause}; expected add_locomotives alone")
        return None
    if cars > 0 and not before.cars and "add_mass_kg" not in row:
        row.report("add_cars", f"train {train} has no cars to judge their weight by; expected add_tonnes or add_tons")
        return None
    car_kg = max(before.mass_kg - before.locomotives * unit_kg, 0) / max(before.cars, 1)
    shortest_m = min(before.length_m, _LOCOMOTIVE_M * before.locomotives)
    after = MakeUp(
        length_m=max(before.length_m + round(cars * CAR_M), shortest_m),
        mass_kg=before.mass_kg + row.get("add_mass_kg", round(cars * car_kg + locomotives * unit_kg)),
        power_w=before.power_w + (more_w if unit else row.get("add_power_w", more_w)),
        cars=before.cars + cars,
        axles=max(before.axles + CAR_AXLES * cars + LOCOMOTIVE_AXLES * locomotives, 2),
        locomotives=before.locomotives + locomotives,
        remote_locomotives=min(before.remote_locomotives, before.locomotives + locomotives - 1),
    )
    return after if _is_a_train(after, row, train, unit) else None


def _is_a_train(after: MakeUp, row: Row, train: str, unit: Locomotive | None) -> bool:
    least_t = max(after.locomotives * unit.mass_kg / 1000, 10) if unit else 10
    for key, value, noun, low, high in (
        ("add_cars", after.cars, "cars", 0, 1000),
        ("add_cars", after.length_m, "m of length", 5, LONGEST_TRAIN_M),
        ("add_locomotives", after.locomotives, "locomotives", 1, 40),
        ("add_mass_kg", after.mass_kg / 1000, "tonnes", least_t, 100_000),
        ("add_power_w", after.power_w / 1000, "kW", 1, 100_000),
    ):
        if not low <= value <= high:
            given = next(column for column in (key, *CHANGES) if column in row)
            row.report(given, f"that leaves train {train} with {value:g} {noun}; expected {low:g} to {high}")
            return False
    return True
