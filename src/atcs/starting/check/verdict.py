"""All that is found out about a railroad."""

from collections.abc import Iterable
from dataclasses import dataclass

from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.scenario.model import Scenario
from atcs.scenario.railroad import Railroad
from atcs.starting.check.blocks import short_blocks
from atcs.starting.check.concern import Concern
from atcs.starting.check.fleet import fleet_of
from atcs.starting.check.grades import Grades
from atcs.starting.check.ground import Ground
from atcs.starting.check.hills import hills
from atcs.starting.check.operations import crew_hours, full_yards, radio_gaps
from atcs.starting.check.passengers import unmarked_passengers
from atcs.starting.check.sidings import Sidings, long_trains
from atcs.starting.check.signals import Signals, added_signals
from atcs.starting.check.single_track import single_track
from atcs.starting.check.speeds import Speeds

KINDS = (
    *("input", "stall", "runaway", "daunted", "no_meeting_place", "no_siding", "bottleneck", "full_yard"),
    *("unmarked_passenger", "added_signals", "no_start", "descent", "crawl", "few_sidings", "crew_hours"),
    *("radio_gap", "short_blocks"),
)
"""The gravest first, after what the reader passed over, which may be the cause of the rest."""


@dataclass(frozen=True)
class Verdict:
    scenario: Scenario
    counts: dict[str, int]
    signals: Signals
    concerns: list[Concern]

    @property
    def level(self) -> bool:
        return not any(row.grade_pct for row in self.scenario.profile)

    def summary(self) -> dict[str, object]:
        line = {"name": self.scenario.name, "length_m": self.scenario.to_m - self.scenario.from_m}
        more = {"level": self.level, "signals_by_origin": self.signals.counts}
        return line | self.counts | more | {"warnings": [concern.as_json() for concern in self.concerns]}


def verdict_on(railroad: Railroad, passed_over: Iterable[str] = ()) -> Verdict:
    scenario, plant = railroad.scenario, railroad.layout.plant
    counts = {
        "trains": len(scenario.trains),
        "gangs": len(scenario.gangs),
        "switches": len(plant.switches),
        "signals": len(plant.signals),
        "track_circuits": len(plant.circuits),
        "wayside_units": len(railroad.units),
    }
    signals, of_input = Signals(railroad), [Concern("input", text) for text in passed_over]
    return Verdict(scenario, counts, signals, [*of_input, *_concerns(railroad, signals)])


def _concerns(railroad: Railroad, signals: Signals) -> list[Concern]:
    scenario, fleet, steps = railroad.scenario, fleet_of(railroad), Steps(railroad.layout)
    grounds, sidings = {up: Ground(scenario, up) for up in (True, False)}, Sidings(scenario, steps.room_m)
    speeds = Speeds(scenario)
    grades = Grades(railroad, grounds, speeds)
    found = [
        *unmarked_passengers(scenario),
        *added_signals(railroad, signals),
        *long_trains(scenario, fleet, sidings),
        *single_track(scenario, fleet, sidings, steps),
        *hills(scenario, grades.troubles(fleet), grounds),
        *short_blocks(railroad, fleet, grounds, speeds),
        *radio_gaps(railroad, fleet),
        *crew_hours(scenario, fleet, speeds),
        *full_yards(scenario, fleet),
    ]
    return sorted(found, key=lambda concern: (KINDS.index(concern.kind), -len(concern.trains)))
