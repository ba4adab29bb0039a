"""`atcs check`."""

import json

from atcs.scenario.railroad import Railroad


def check_command(railroad: Railroad, *, as_json: bool) -> None:
    scenario, plant = railroad.scenario, railroad.layout.plant
    counts = {
        "trains": len(scenario.trains),
        "gangs": len(scenario.gangs),
        "switches": len(plant.switches),
        "signals": len(plant.signals),
        "track_circuits": len(plant.circuits),
        "wayside_units": len(railroad.units),
    }
    length_m = scenario.to_m - scenario.from_m
    if as_json:
        print(json.dumps({"name": scenario.name, "length_m": length_m, **counts}))
    else:
        print(f"{scenario.source}: no problems found\n{scenario.name}, {length_m / 1000:.1f} km")
        print(", ".join(f"{what.replace('_', ' ')}: {count}" for what, count in counts.items()))
