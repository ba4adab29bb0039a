"""What the time-distance chart draws, as plain data."""

from collections.abc import Iterable
from math import ceil

import numpy as np

from atcs.reports.samples import arrays_of
from atcs.reports.tables import Results
from atcs.reports.wording import fault_name
from atcs.scenario.model import MAIN
from atcs.units import KMH_PER_M_S
from atcs.world.outcome import FaultRecord, Journey, Outcome
from atcs.world.samples import Sample, Samples

MOST_POINTS = 60_000
"""A long run's lines are thinned to about this many points, besides their corners, so that a browser keeps up."""


def chart_data(results: Results) -> dict[str, object]:
    scenario, outcome = results.scenario, results.outcome
    tracks = {MAIN: 0}
    start_s = results.start_s
    end_s = max(outcome.end_s, start_s + 60)
    every = ceil(sum(len(journey.samples) for journey in outcome.journeys) / MOST_POINTS) or 1
    steps = ceil(sum(len(journey.authority) for journey in outcome.journeys) / MOST_POINTS) or 1
    observed = results.observed.trains if results.observed else {}

    def samples(journey: Journey) -> list[tuple[int, int, int, int]]:
        rows = [
            (t_s, round(at_m), round(speed_m_s * KMH_PER_M_S), tracks.setdefault(track, len(tracks)))
            for t_s, at_m, speed_m_s, track in _thinned(journey.samples, every)
        ]
        stranded = rows and journey.arrived_s is None and journey.samples[-1].speed_m_s == 0.0
        return [*rows, (end_s, *rows[-1][1:])] if stranded else rows

    trains = [
        {
            "name": train.id,
            "up": train.up,
            "length": train.length_m,
            "arrived": journey.arrived_s is not None,
            "samples": samples(journey),
            "authority": journey.authority[:-1:steps] + journey.authority[-1:],
        }
        for train, journey in zip(scenario.trains, outcome.journeys, strict=True)
    ]
    return {
        "start": start_s,
        "end": end_s,
        "from": scenario.from_m,
        "to": scenario.to_m,
        "posts": scenario.posts.plain(),
        "directions": scenario.directions,
        "trains": trains,
        "observed": [
            {"name": name, "times": [(m.observed_s, m.at_m, m.error_s) for m in matches]}
            for name, matches in observed.items()
        ],
        "tracks": list(tracks),
        "sidings": [{"name": t.name, "kind": t.kind, "from": t.from_m, "to": t.to_m} for t in scenario.tracks],
        "meets": [(m.t_s, m.at_m, " meets ".join(m.trains)) for m in results.meets if m.opposing],
        "passes": [(m.t_s, m.at_m, " and ".join(m.trains)) for m in results.meets if not m.opposing],
        "work": [
            (spell.from_s, spell.to_s or end_s, spell.from_m, spell.to_m)
            for work in outcome.work
            for spell in work.spells
        ],
        "slowOrders": [
            (max(order.start_s, start_s), min(order.end_s or end_s, end_s), order.from_m, order.to_m)
            for order in scenario.slow_orders
            if order.start_s < end_s and (order.end_s is None or order.end_s > start_s)
        ],
        "enforcements": [(t_s, at_m, j.train) for j in outcome.journeys for t_s, at_m in j.enforcements],
        "violations": [(f.t_s, f.at_m, f.text) for f in outcome.findings if not f.unavoidable],
        "unavoidable": [(f.t_s, f.at_m, f.text) for f in outcome.findings if f.unavoidable],
        "alarms": [(alarm.t_s, alarm.post_m, alarm.text) for alarm in outcome.alarms],
        "faults": [_fault(record, outcome) for record in outcome.faults if record.started_s is not None],
    }


def _thinned(samples: Samples, every: int) -> Iterable[Sample]:
    """Each start, stop and change of track is kept."""
    if every == 1:
        return samples
    last, tracks = len(samples) - 1, samples.tracks
    return [
        samples[i]
        for i, speed_m_s in enumerate(samples.speeds_m_s)
        if i % every == 0 or i == last or speed_m_s == 0.0 or tracks[i] != tracks[i - 1]
    ]


def _fault(record: FaultRecord, outcome: Outcome) -> dict[str, object]:
    """Its `path` follows a rogue, or the train that has it and then a car set out. With no place, it has none."""
    assert record.started_s is not None
    fault, from_s = record.fault, record.started_s
    to_s = outcome.end_s if record.mended_s is None else record.mended_s
    path: list[tuple[int, int]] = []
    if journey := next((j for j in outcome.journeys if j.train in (fault.train, fault.node) and j.samples), None):
        times_s, posts_m, _ = arrays_of(journey)
        left_s = record.seen[0][0] if record.seen else to_s
        first_s, last_s = max(from_s, int(times_s[0])), min(to_s, journey.arrived_s or to_s, left_s)
        within_s = [first_s, *(int(t_s) for t_s in times_s if first_s < t_s < last_s), last_s] * (first_s <= last_s)
        path = [(t_s, round(float(np.interp(t_s, times_s, posts_m)))) for t_s in within_s]
    elif record.post_m is not None and not record.seen:
        path = [(from_s, record.post_m), (to_s, record.post_m)]
    path += record.seen
    return {"from": from_s, "to": to_s, "path": path, "rogue": fault.kind == "rogue", "text": fault_name(record)}
