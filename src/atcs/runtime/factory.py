"""Builds a node from what it is told at its start."""

from collections.abc import Mapping

from atcs.network.handler import Handler
from atcs.nodes.dispatch.management.system import ManagementSystem
from atcs.nodes.dispatch.safety.second_check import SecondCheck
from atcs.nodes.dispatch.safety.system import SafetySystem
from atcs.nodes.dispatch.safety.vital import Vital
from atcs.nodes.onboard.computer import OnboardComputer
from atcs.nodes.onboard.crew import Crew
from atcs.nodes.track_forces import TrackForcesTerminal
from atcs.nodes.wayside.crossing import CrossingUnit
from atcs.nodes.wayside.unit import WaysideUnit
from atcs.protocol.node import Node
from atcs.protocol.setup import (
    HandlerSetup,
    ManagementSetup,
    OnboardSetup,
    SafetySetup,
    Setup,
    TrackForcesSetup,
    WaysideSetup,
)
from atcs.runtime.own_dispatcher import chooser
from atcs.runtime.processor import Processor
from atcs.track.layout import Layout


def build_node(name: str, epoch: int, setup: Setup, journal: Mapping[str, str], layout: Layout | None = None) -> Node:
    """Nodes in one process may share a `layout`, since none changes it."""
    if isinstance(setup, HandlerSetup):
        return Handler(setup)
    if isinstance(setup, OnboardSetup):
        return (OnboardComputer if setup.equipped else Crew)(name, epoch, setup.rules)
    if isinstance(setup, TrackForcesSetup):
        return TrackForcesTerminal(name, epoch, setup.rules)
    if isinstance(setup, WaysideSetup) and setup.crossing:
        return CrossingUnit(name, epoch, setup.rules, is_bridge=setup.crossing == "bridge")
    layout = layout or Layout(setup.plant, setup.rules)
    if isinstance(setup, SafetySetup):
        first = Processor(SafetySystem(layout, setup.slow_orders, journal))
        return Vital(first, SecondCheck(setup.plant, setup.rules, journal))
    if isinstance(setup, ManagementSetup):
        return ManagementSystem(
            epoch, layout, setup, journal, chooser() if setup.dispatching.dispatcher == "own" else None
        )
    return WaysideUnit(name, epoch, layout)
