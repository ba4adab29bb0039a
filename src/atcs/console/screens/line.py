"""The line as the diagram draws it, which is sent once."""

from itertools import count

from atcs.console.screens import Json, km_h
from atcs.protocol.conditions import PERMIT_SPEED_MM_S
from atcs.protocol.plant import End, Position, Segment, Switch
from atcs.reports.wording import setting
from atcs.scenario.model import FOULING_M, MAIN, Scenario, Track
from atcs.scenario.railroad import Railroad
from atcs.track.layout import Layout


def line(railroad: Railroad) -> Json:
    scenario, layout = railroad.scenario, railroad.layout
    lanes = _lanes(scenario)
    main = Track(MAIN, "main", scenario.from_m, scenario.to_m, None, None)
    return {
        "name": scenario.name,
        "setting": f"{setting(scenario)}, seed {scenario.seed}",
        "signalling": layout.signalling,
        "directions": scenario.directions,
        "posts": scenario.posts.plain(),
        "from_m": scenario.from_m,
        "to_m": scenario.to_m,
        "fouling_m": FOULING_M,
        "permit_kmh": km_h(PERMIT_SPEED_MM_S / 1000),
        "tracks": [
            {
                "name": t.name,
                "kind": t.kind,
                "from_m": t.from_m,
                "to_m": t.to_m,
                "beside": t.beside,
                "lane": lanes[t.name],
            }
            for t in (main, *scenario.tracks)
        ],
        "segments": [_segment(layout, segment, lanes) for segment in layout.segments],
        "switches": [_switch(layout, switch) for switch in layout.plant.switches],
        "signals": [(*signal.at, signal.up) for signal in layout.plant.signals if layout.signalling == "fixed"],
        "circuits": layout.circuit_spans,
        "devices": [{"name": d.name, "kind": d.kind, "at_m": d.at_m} for d in scenario.devices],
        "units": railroad.units,
        "nodes": list(railroad.fixed_nodes()),
    }


def _lanes(scenario: Scenario) -> dict[str, int]:
    """The main is lane 0. Other mains go below it and sidings above, each as near its neighbour as there is room."""
    lanes, placed = {MAIN: 0}, list[Track]()
    waiting = sorted(scenario.tracks, key=lambda track: track.kind != "main")
    while waiting:
        track = next((track for track in waiting if track.beside in lanes), waiting[0])
        waiting.remove(track)
        beside = lanes.get(track.beside, 0)
        taken = {0, *(lanes[t.name] for t in placed if t.from_m < track.to_m and track.from_m < t.to_m)}
        side = (1 if beside > 0 else -1) if beside else 1 if track.kind == "main" else -1
        choices = (beside + way * step for step in count(1) for way in (side, -side))
        lanes[track.name] = next(lane for lane in choices if lane not in taken)
        placed.append(track)
    return lanes


def _segment(layout: Layout, segment: Segment, lanes: dict[str, int]) -> Json:
    """`ends` are the lanes at its two ends. They differ from its own where it leaves another track."""

    def lane_at(end: End) -> int:
        switch = layout.switch_at.get(end)
        return lanes[layout.segments[switch.toe.segment].track if switch and switch.reverse == end else segment.track]

    return {
        "track": segment.track,
        "post_m": segment.post_m,
        "length_m": segment.length_m,
        "lane": None if segment.kind == "crossover" else lanes[segment.track],
        "ends": [lane_at(End(segment.id, high)) for high in (False, True)],
    }


def _switch(layout: Layout, switch: Switch) -> Json:
    toe = layout.segments[switch.toe.segment]
    return {
        "at_m": layout.post_m(Position(toe.id, toe.length_m * switch.toe.high)),
        "track": toe.track,
        "toe": toe.id,
        "opens_up": switch.toe.high,
        "hand": switch.hand,
        "unit": layout.unit_of(switch),
    }
