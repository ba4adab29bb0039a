"""A scenario's radio network, laid over its track."""

from collections.abc import Iterator
from dataclasses import asdict

from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.plant import Plant, Span
from atcs.protocol.radio import BaseStation, MessageRule, RadioUnit
from atcs.protocol.setup import HandlerSetup
from atcs.scenario.corridor import Corridor
from atcs.scenario.model import ALL_UNITS, EXTRA_GANGS, Scenario

CHANNEL_EVERY_M = 15_000


def gaps(corridor: Corridor) -> tuple[Span, ...]:
    """The parts of every track that no base station covers."""
    return tuple(span for from_m, to_m in _uncovered(corridor.scenario) for span in corridor.spans(from_m, to_m, None))


def handler_setup(scenario: Scenario, plant: Plant) -> HandlerSetup:
    radio, control, units = scenario.radio, scenario.rules.control, _units(scenario, plant)
    # Fixed block is built so that no radio fault holds a train that is under way.
    named = () if scenario.rules.signalling == "fixed" else radio.units
    by_radio = [unit for unit in units if unit.name in named or ALL_UNITS in named]
    crossings = [device.unit for device in scenario.devices if device.unit]
    return HandlerSetup(
        seed=scenario.seed,
        land_lines=(SAFETY, MANAGEMENT, CONSOLE, *(unit.name for unit in units if unit not in by_radio), *crossings),
        latency_s=radio.latency_s,
        jitter_s=radio.jitter_s,
        loss_ppm=round(radio.loss * 1e6),
        duplicate_ppm=round(radio.duplicate * 1e6),
        corrupt_ppm=round(radio.corrupt * 1e6),
        channel_bit_s=radio.channel_bit_s,
        control=control,
        stations=_stations(scenario),
        radio_units=tuple(by_radio),
        unequipped=tuple(train.id for train in scenario.trains if not train.equipped),
        gangs=(*(gang.id for gang in scenario.gangs), *scenario.spare_names(EXTRA_GANGS)),
        script=tuple(MessageRule(**asdict(fault)) for fault in scenario.message_faults),
    )


def _stations(scenario: Scenario) -> tuple[BaseStation, ...]:
    return tuple(BaseStation(**asdict(station)) for station in scenario.base_stations) or tuple(
        BaseStation(name=None, from_m=from_m, to_m=from_m + CHANNEL_EVERY_M)
        for from_m in range(scenario.from_m, scenario.to_m, CHANNEL_EVERY_M)
    )


def _uncovered(scenario: Scenario) -> Iterator[tuple[int, int]]:
    covered_m = scenario.from_m
    for station in _stations(scenario):
        if station.from_m > covered_m:
            yield covered_m, station.from_m
        covered_m = max(covered_m, station.to_m)
    if covered_m < scenario.to_m:
        yield covered_m, scenario.to_m


def _units(scenario: Scenario, plant: Plant) -> list[RadioUnit]:
    """Range counts from the whole territory, since a train that waits for a unit's report stands outside it."""
    posts_m: dict[str, list[int]] = {}
    for circuit in plant.circuits:
        ends_m = (plant.segments[segment].post_m + end_m for segment, *ends in circuit.spans for end_m in ends)
        posts_m.setdefault(circuit.unit, []).extend(ends_m)
    range_m = scenario.radio.relay_m
    return [
        RadioUnit(name=name, post_m=(min(m) + max(m)) // 2, relay_from_m=min(m) - range_m, relay_to_m=max(m) + range_m)
        for name, m in posts_m.items()
    ]
