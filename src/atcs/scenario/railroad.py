"""A scenario compiled into what the nodes and the world work with.

`compile_railroad` lays the `corridor` out as a graph, has `signals` divide it into blocks and circuits, and turns the
trains into `services`. `coverage` lays the radio over it.
"""

from dataclasses import dataclass
from functools import cached_property

from atcs.planning import solver
from atcs.protocol.addresses import CONSOLE, HANDLER, MANAGEMENT, SAFETY
from atcs.protocol.base import InputError
from atcs.protocol.plant import Span
from atcs.protocol.setup import ManagementSetup, SafetySetup, Setup, WaysideSetup
from atcs.protocol.traffic import Service, SlowOrder
from atcs.scenario.corridor import Corridor
from atcs.scenario.coverage import gaps, handler_setup
from atcs.scenario.model import (
    ALL_UNITS,
    EXTRA_GANGS,
    EXTRA_TRAINS,
    MAIN,
    Command,
    Fault,
    Gang,
    Scenario,
)
from atcs.scenario.services import service_of
from atcs.scenario.signals import build_plant
from atcs.tables.problems import hint, quote
from atcs.track.layout import Layout
from atcs.track.routes import straightest


@dataclass(frozen=True)
class Railroad:
    scenario: Scenario
    layout: Layout
    services: tuple[Service, ...]
    """In the order of the scenario's trains."""
    gangs: tuple[tuple[Gang, tuple[Span, ...]], ...]
    slow_orders: tuple[SlowOrder, ...]
    gaps: tuple[Span, ...] = ()
    """The track that no base station covers."""

    @property
    def units(self) -> list[str]:
        return sorted({circuit.unit for circuit in self.layout.plant.circuits}, key=lambda name: (len(name), name))

    @property
    def patience_s(self) -> int:
        """How long a train may stand before it is taken to be stuck. A wait for a slow yard is not held against it."""
        return self.scenario.rules.control.patience_s + max(
            (yard.interval_s for yard in self.scenario.yards), default=0
        )

    def node_names(self) -> set[str]:
        """Those of the extras that commands may start included."""
        scenario = self.scenario
        mobiles = (*(t.id for t in scenario.trains), *(g.id for g in scenario.gangs), *EXTRA_TRAINS, *EXTRA_GANGS)
        return {*self.fixed_nodes(), *mobiles}

    @cached_property
    def _names(self) -> set[str]:
        return self.node_names()

    def check_command(self, command: Command, source: str) -> None:
        """Raises `InputError` if this railroad has nothing for the command to act on."""
        where, unit = f"{source}: the command {command.do}", command.cells.get("node")
        if unit is not None and unit not in self.units:
            raise InputError(f"{where}: no wayside unit is called {quote(unit)}; {hint(unit, self.units)}")
        if command.do == "line_switch" and not self.layout.plant.switches:
            raise InputError(f"{where}: the line has no switch; expected a siding or a crossover")

    def check_fault(self, fault: Fault, source: str) -> None:
        """Raises `InputError` if this railroad has nothing for the fault to happen to."""
        where = f"{source}: the fault {fault.kind}"
        if fault.node is not None and fault.node not in self._names:
            raise InputError(f"{where}: no node is called {quote(fault.node)}; {hint(fault.node, sorted(self._names))}")
        if fault.kind == "safety_hardware" and fault.node not in (None, SAFETY):
            raise InputError(f"{where}: {quote(fault.node)} is not the safety system; expected no node")
        if fault.kind.startswith("switch_") and not self.layout.plant.switches:
            raise InputError(f"{where}: the line has no switch; expected a siding or a crossover")

    def fixed_nodes(self) -> dict[str, Setup]:
        """The nodes that run from start to finish."""
        scenario, rules, plant = self.scenario, self.scenario.rules, self.layout.plant
        crossings: dict[str, Setup] = {
            device.unit: WaysideSetup(
                rules=rules, plant=plant, crossing="bridge" if device.kind == "bridge" else "diamond"
            )
            for device in scenario.devices
            if device.unit
        }
        return {
            HANDLER: handler_setup(self.scenario, plant),
            SAFETY: SafetySetup(rules=rules, plant=plant, slow_orders=self.slow_orders),
            MANAGEMENT: ManagementSetup(
                rules=rules,
                plant=plant,
                services=self.services,
                gaps=self.gaps,
                dispatching=scenario.dispatching,
                slow_orders=self.slow_orders,
                roster=scenario.roster,
                gangs=tuple((gang.id, gang.vehicle) for gang in scenario.gangs),
            ),
            **dict.fromkeys(self.units, WaysideSetup(rules=rules, plant=plant)),
            **crossings,
        }


def compile_railroad(scenario: Scenario) -> Railroad:
    """Raises `InputError` for what only shows once the track is laid."""
    if scenario.dispatching.dispatcher == "optimal" and not solver.installed():
        raise InputError(f"{scenario.source}: dispatcher: optimal needs a solver; to add it, {solver.HOW_TO_INSTALL}")
    corridor = Corridor(scenario)
    services = tuple(service_of(corridor, train) for train in scenario.trains)
    railroad = Railroad(
        scenario=scenario,
        layout=Layout(build_plant(corridor, services), scenario.rules),
        services=services,
        gangs=tuple((g, tuple(corridor.tracks[g.track].spans(g.from_m, g.to_m))) for g in scenario.gangs),
        slow_orders=tuple(_slow_orders(corridor)),
        gaps=gaps(corridor),
    )
    _check_ways(railroad)
    for fault in scenario.faults:
        railroad.check_fault(fault, f"{scenario.source}: faults")
    for command in scenario.commands:
        railroad.check_command(command, f"{scenario.source}: commands")
    _check_names(railroad)
    return railroad


def _check_ways(railroad: Railroad) -> None:
    """The main takes any train that stops only on it. Of the others that run alike, only the first is tried."""
    straying = [
        service
        for train, service in zip(railroad.scenario.trains, railroad.services, strict=True)
        if any(stop.clear_of_main or stop.track not in (None, MAIN) for stop in train.stops)
    ]
    unlike = {(s.entries, s.origin, s.destination, *(c.places for c in s.calls)): s for s in straying[::-1]}
    for service in unlike.values():
        if not straightest(railroad.layout, service):
            raise InputError(
                f"{railroad.scenario.source}: stops: no way over the track takes train {service.train} to each of its "
                "stops and then to its destination; expected a crossover, or stops on other tracks"
            )


def _check_names(railroad: Railroad) -> None:
    """Only now is it known how many wayside units there are."""
    scenario, nodes = railroad.scenario, railroad.node_names()
    for where, names in (
        ("external", scenario.external),
        ("[radio], key units", [name for name in scenario.radio.units if name != ALL_UNITS]),
        ("message_faults", [name for f in scenario.message_faults for name in (f.sender, f.receiver) if name]),
    ):
        for name in names:
            if name not in nodes and (name, where) != (CONSOLE, "message_faults"):
                units = ", ".join(railroad.units)
                raise InputError(f"{scenario.source}: {where}: no node is called {name!r}; the units are {units}")


def _slow_orders(corridor: Corridor) -> list[SlowOrder]:
    orders = []
    for order in corridor.scenario.slow_orders:
        spans = corridor.spans(order.from_m, order.to_m, order.track)
        speed_mm_s = int(order.speed_m_s * 1000)
        orders.append(SlowOrder(spans=spans, speed_mm_s=speed_mm_s, start_s=order.start_s, end_s=order.end_s))
    return orders
