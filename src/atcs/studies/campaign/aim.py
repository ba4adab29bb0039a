"""Makes a row of `faults` that will touch a train: on it, or ahead of it but not inside any stopping distance."""

from random import Random
from typing import NamedTuple

from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY
from atcs.protocol.plant import Position, Switch
from atcs.runtime.clock import Clock
from atcs.scenario.document import Entry
from atcs.scenario.faults import AT_A_PLACE, DETECTORS
from atcs.scenario.model import MAIN
from atcs.scenario.railroad import Railroad
from atcs.studies.campaign.traffic import Seen
from atcs.world.places import points_of, positions_at

_NEED_EQUIPMENT = ("engineman_asleep", "integrity_lost", "odometer_drift", "transponder_missing", "radio_outage")
_WITHIN_M = 4000
"""How far beyond its stopping distance a fault may be put."""
_AT_LEAST_M_S = 9.0
"""A fault lasts long enough for its train to come up to it at this speed."""


class Site(NamedTuple):
    post_m: int
    track: str | None
    """`None` is any."""
    from_m: int
    to_m: int
    """The track that the fault makes dangerous, or in which a train would hide it."""


class Aim:
    def __init__(self, chance: Random, clock: Clock) -> None:
        self._chance = chance
        self._clock = clock
        railroad = clock.railroad
        self._layout = railroad.layout
        self._control = railroad.scenario.rules.control
        self._given: set[tuple[str, str]] = set()
        self._braking_left: dict[str, float] = {}

    @property
    def _railroad(self) -> Railroad:
        return self._clock.railroad

    def at(self, kind: str, victim: Seen, traffic: list[Seen]) -> Entry | None:
        """`None` if the fault cannot be aimed at this train just now."""
        if kind in _NEED_EQUIPMENT and not victim.service.equipped:
            return None
        if kind in AT_A_PLACE:
            row = self._ahead(kind, victim, traffic)
        elif kind in ("crash", "radio_outage", "safety_hardware"):
            row = self._at_a_node(kind, victim, traffic)
        else:
            row = self._on_the_train(kind, victim)
        return row and {"kind": kind} | row

    def jam(self, switch: Switch) -> Entry:
        points = points_of(self._layout, switch)
        row: Entry = {"kind": "switch_stuck", "at_km": self._layout.post_m(points) / 1000}
        return row | {"track": self._layout.segments[points.segment].track, "minutes": self._chance.choice([2, 6, 12])}

    def _at_a_node(self, kind: str, victim: Seen, traffic: list[Seen]) -> Entry:
        chance = self._chance
        row = {"minutes": chance.choice([2, 6] if kind == "safety_hardware" else [0.1, 0.5, 2, 2, 6])}
        gangs = [gang.id for gang in self._railroad.scenario.gangs[:1]]
        train = [victim.service.train] * 2 * victim.service.equipped
        nodes: dict[str, list[str | None]] = {
            "crash": [SAFETY, SAFETY, MANAGEMENT, HANDLER, *self._units(victim, traffic) * 2, *train, *gangs],
            "radio_outage": [None, *train],
            "safety_hardware": [None],
        }
        node = chance.choice(nodes[kind])
        return row if node is None else {"node": node} | row

    def _units(self, victim: Seen, traffic: list[Seen]) -> list[str]:
        """The nearest one, unless its signals would drop to stop in the face of a moving train."""
        circuits = self._layout.plant.circuits
        unit = min(circuits, key=lambda circuit: abs(self._extent(circuit.id)[0] - victim.head_m)).unit
        posts_m = [post_m for circuit in circuits if circuit.unit == unit for post_m in self._extent(circuit.id)]
        facing = any(train.speed_m_s and train.endangered_by(min(posts_m), max(posts_m)) for train in traffic)
        return [] if facing and self._layout.rules.signalling == "fixed" else [unit]

    def _on_the_train(self, kind: str, victim: Seen) -> Entry | None:
        chance, train = self._chance, victim.service.train
        if kind in ("emergency_brake", "break_in_two", "engineman_asleep") and not (
            victim.on_line and victim.speed_m_s > 2
        ):
            return None
        if kind == "transponder_missing" and chance.random() < 0.6:
            segments = (s for s in self._layout.segments if s.track == victim.track)
            posts_m = [s.post_m + offset_m for s in segments for _, offset_m in s.transponders]
            ahead_m = sorted((post_m for post_m in posts_m if victim.to_go_m(post_m) > 50), key=victim.to_go_m)[:3]
            return {"at_km": chance.choice(ahead_m) / 1000, "track": victim.track, "minutes": 15} if ahead_m else None
        if (kind, train) in self._given:
            return None
        self._given.add((kind, train))
        if kind in ("weak_brakes", "wrong_consist", "odometer_drift"):
            return {"train": train, "value": self._within_tolerance(kind, train), "minutes": chance.choice([10, 60])}
        return {"train": train, "minutes": chance.choice([8, 15] if kind == "hotbox" else [1, 3, 8])}

    def _within_tolerance(self, kind: str, train: str) -> float:
        """Half of them are at its edge. Weak brakes and extra weight share one tolerance."""
        chance, control = self._chance, self._control
        share = chance.choice([1.0, chance.random()])
        if kind == "odometer_drift":
            room_pct = control.odometer_tolerance_pct - control.odometer_error_pct
            # It may multiply the odometer's own error, not add to it.
            return chance.choice([-1, 1]) * int(share * room_pct * 1e4 / (100 + control.odometer_error_pct)) / 1e4
        tolerance = control.brake_tolerance_pct / 100
        left = self._braking_left.get(train, 1.0)
        if kind == "weak_brakes":
            value = 1 - int(share * (1 - (1 - tolerance) / left) * 1000) / 1000
            self._braking_left[train] = left * value
        else:
            value = 1 + int(share * min(left / (1 - tolerance) - 1, tolerance) * 1000) / 1000
            self._braking_left[train] = left / value
        return round(value, 3)

    def _ahead(self, kind: str, victim: Seen, traffic: list[Seen]) -> Entry | None:
        sites = [
            site
            for site in self._sites(kind, victim)
            if 0 < victim.to_go_m(site.post_m) < victim.reach_m + _WITHIN_M
            and not any(train.endangered_by(site.from_m, site.to_m) for train in traffic)
        ]
        if not sites:
            return None
        site = self._chance.choice(sites)
        minutes = round(victim.to_go_m(site.post_m) / max(victim.speed_m_s, _AT_LEAST_M_S) / 60)
        minutes += self._chance.choice([1, 3, 8])
        row: Entry = {"at_km": site.post_m / 1000, "minutes": minutes}
        if site.track in [track.name for track in self._railroad.scenario.tracks]:
            row["track"] = site.track
        if kind == "rogue" and site.track == MAIN:
            row |= self._rolling(site, victim, traffic)
        return row

    def _rolling(self, site: Site, victim: Seen, traffic: list[Seen]) -> Entry:
        """A rogue moves only where it will find no train, for nothing could stop it from hitting one."""
        up, beyond_m = victim.service.up, victim.to_go_m(site.post_m)
        ahead = any(victim.to_go_m(train.head_m) > beyond_m for train in traffic)
        coming = (s for s in self._railroad.services if s.up != up or s.origin)
        if ahead or any(s.depart_s > victim.service.depart_s for s in coming) or self._railroad.gangs:
            return {}
        return {"value": self._chance.choice([5, 15, 30]) * (1 if up else -1)}

    def _sites(self, kind: str, victim: Seen) -> list[Site]:
        layout, sign = self._layout, 1 if victim.service.up else -1
        if kind in ("switch_unlocked", "switch_stuck"):
            return [self._site(points_of(layout, switch)) for switch in layout.plant.switches]
        if kind == "signal_dark":
            return [self._site(s.at, s.circuit) for s in layout.plant.signals if s.up == victim.service.up]
        aheads_m = [victim.reach_m + self._chance.uniform(0, _WITHIN_M) for _ in range(4)]
        posts_m = [round(victim.head_m + sign * ahead_m) for ahead_m in aheads_m]
        if kind in DETECTORS:
            posts_m += [device.at_m for device in self._railroad.scenario.devices if device.kind == DETECTORS[kind]]
            return [Site(post_m, None, post_m, post_m) for post_m in posts_m if positions_at(layout, post_m, MAIN)]
        places = (at for m in posts_m for track in (victim.track, MAIN) for at in positions_at(layout, m, track))
        return [self._site(at) for at in places if layout.segments[at.segment].kind != "crossover"]

    def _site(self, place: Position, circuit: int | None = None) -> Site:
        layout, segment = self._layout, self._layout.segments[place.segment]
        if circuit is None:
            passed = sum(joint_m <= place.offset_m for joint_m in layout.joints[segment.id][1:-1])
            circuit = layout.circuit_ids[segment.id][passed]
        return Site(layout.post_m(place), segment.track, *self._extent(circuit))

    def _extent(self, circuit: int) -> tuple[int, int]:
        spans = self._layout.plant.circuits[circuit].spans
        posts_m = [self._layout.post_m(Position(segment, m)) for segment, *ends_m in spans for m in ends_m]
        return min(posts_m), max(posts_m)
