"""The parts of the world that its trains, gangs, crossings and faults share. Each is handed them as `around`."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from atcs.scenario.model import Crews
from atcs.track.layout import Layout
from atcs.world.agenda import Agenda
from atcs.world.logbook import Logbook
from atcs.world.monitor import Monitor
from atcs.world.outcome import FaultRecord
from atcs.world.trackside.devices import Devices
from atcs.world.trackside.signals import Signals
from atcs.world.trains.condition import Condition
from atcs.world.wiring import Wiring

if TYPE_CHECKING:
    from atcs.world.aerials import Aerials
    from atcs.world.trackside.crossings import Highway
    from atcs.world.trains.engine import Engine
    from atcs.world.trains.train import Train


@dataclass
class Surroundings:
    layout: Layout
    agenda: Agenda
    aerials: "Aerials"
    devices: Devices
    signals: Signals
    wiring: Wiring
    monitor: Monitor
    logbook: Logbook
    seed: int
    trains: dict[str, "Train"]
    """Those whose locomotives are switched on."""
    ups: dict[str, bool]
    """The direction of every train in the scenario."""
    hotbox_detectors_m: list[int]
    crews: Crews
    has_signals: bool
    touched: dict["Train", None] = field(default_factory=dict)
    """The trains that must be planned again at the end of this tick."""
    conditions: defaultdict[str, Condition] = field(default_factory=lambda: defaultdict(Condition))
    missing: list[tuple[int | None, FaultRecord]] = field(default_factory=list)
    """The transponders that can't be read, and the fault that hides each. `None` stands for all."""
    rogues: int = 0
    engines: dict[str, "Engine"] = field(default_factory=dict)
    """By train, for those whose controlling locomotive is on the roster or has had a fault."""
    highways: dict[int, "Highway"] = field(default_factory=dict)
    """By post."""
