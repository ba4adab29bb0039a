"""A scenario's train as the nodes and the world are told of it: its consist, and its stops as places on the track."""

from collections.abc import Iterator
from dataclasses import replace

from atcs.physics.air_brake import estimate_braking_ratio
from atcs.protocol.base import InputError
from atcs.protocol.plant import Position
from atcs.protocol.traffic import Call, Consist, Service
from atcs.scenario.corridor import Corridor, Line
from atcs.scenario.envelopes import unit_of
from atcs.scenario.model import (
    FOULING_M,
    MAIN,
    Scenario,
    Stop,
    Train,
)
from atcs.track.margins import berth_margin_m

NO_SPEED_LIMIT_M_S = 150


def consist_of(train: Train) -> Consist:
    ratio = train.braking_ratio or estimate_braking_ratio(
        train.mass_kg, train.cars + train.locomotives, train.passenger
    )
    return Consist(
        length_m=train.length_m,
        mass_kg=train.mass_kg,
        power_w=train.power_w,
        cars=train.cars,
        axles=train.axles,
        locomotives=train.locomotives,
        remote_locomotives=train.remote_locomotives,
        braking_permille=max(round(ratio * 1000), 1),
        max_speed_mm_s=int((train.max_speed_m_s or NO_SPEED_LIMIT_M_S) * 1000),
        passenger=train.passenger,
        train_class=train.train_class,
        unit=unit_of(train.locomotive) if train.locomotive else None,
    )


def service_of(corridor: Corridor, train: Train) -> Service:
    scenario, main = corridor.scenario, corridor.tracks[MAIN]
    from_yard = train.from_m in (None, scenario.from_m if train.up else scenario.to_m)
    on_duty_s = None if train.duty_before_s is None else train.depart_s - train.duty_before_s
    yard_m = None if train.to_m is not None else scenario.to_m if train.up else scenario.from_m

    def on_main(post_m: int | None) -> Position | None:
        return None if post_m is None else main.position(post_m, arriving_up=train.up)

    return Service(
        train=train.id,
        consist=consist_of(train),
        priority=train.priority,
        depart_s=train.depart_s,
        up=train.up,
        entries=corridor.yard_ends(high=not train.up) if from_yard else (),
        origin=None if from_yard else on_main(train.from_m),
        exits=corridor.yard_ends(high=train.up) if train.to_m is None else (),
        destination=on_main(train.to_m),
        entry_speed_mm_s=int(train.entry_speed_m_s * 1000),
        calls=tuple(_calls(corridor, train)),
        equipped=train.equipped,
        off_duty_s=None if on_duty_s is None else on_duty_s + scenario.crews.hours_s,
        relief_s=scenario.crews.relief_s,
        crew_hours_s=scenario.crews.hours_s,
        yard_interval_s=next((yard.interval_s for yard in scenario.yards if yard.at_m == yard_m), 0),
        locomotive=train.lead_locomotive,
        crew=train.crew,
    )


def _calls(corridor: Corridor, train: Train) -> Iterator[Call]:
    """A track must hold the train both as it comes to a stop and as it leaves."""
    for stop in train.stops:
        after = replace(train, **stop.make_up._asdict()) if stop.make_up else train
        places = _places(corridor, max(train, after, key=lambda train: train.length_m), stop)
        yield Call(
            places=places,
            dwell_s=stop.dwell_s,
            not_before_s=stop.not_before_s,
            off_main=stop.clear_of_main or stop.track is not None,
            passing=stop.passing,
            crew_change=stop.crew_change,
            consist=consist_of(after) if stop.make_up else None,
        )
        train = after


def _places(corridor: Corridor, train: Train, stop: Stop) -> tuple[Position, ...]:
    """Where the head may stand, on each track that will do."""
    scenario, lines = corridor.scenario, [line for line in corridor.lines if line.from_m <= stop.at_m <= line.to_m]
    if stop.clear_of_main or stop.track is not None:
        lines = corridor.tracks_at(stop.at_m, stop.track)
        if stop.clear_of_main:
            lines = [line for line in lines if line.kind in ("siding", "spur")]
        if not stop.passing:
            lines = _that_fit(scenario, train, stop, lines)
    if stop.clear_of_main:
        return tuple(
            line.position(_in_the_clear_m(scenario, train, stop, line), arriving_up=train.up) for line in lines
        )
    return tuple(line.nearest(stop.at_m, arriving_up=train.up) for line in lines)


def _in_the_clear_m(scenario: Scenario, train: Train, stop: Stop, line: Line) -> int:
    """The nearest place to a stop's post at which the whole train is between the clearance points."""
    margin_m = FOULING_M + berth_margin_m(scenario.rules.control, at_interlocking=False)
    behind_m, ahead_m = margin_m + train.length_m, FOULING_M + berth_margin_m(scenario.rules.control) // 2
    if train.up:
        return min(max(stop.at_m, line.from_m + behind_m), line.to_m - ahead_m)
    return max(min(stop.at_m, line.to_m - behind_m), line.from_m + ahead_m)


def _that_fit(scenario: Scenario, train: Train, stop: Stop, lines: list[Line]) -> list[Line]:
    needed_m = train.length_m + berth_margin_m(scenario.rules.control) + 2 * FOULING_M
    fitting = [line for line in lines if line.kind not in ("siding", "spur") or line.to_m - line.from_m >= needed_m]
    if not fitting:
        have = " and ".join(f"{line.name} has {line.to_m - line.from_m} m" for line in lines) or "there is none"
        raise InputError(
            f"{scenario.source}: stops: train {train.id} at {scenario.posts.name(stop.at_m, 3)} "
            f"needs a track of {needed_m} m from switch to switch, and {have}"
        )
    return fitting
