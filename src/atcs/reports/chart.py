"""What the time-distance chart draws, as plain data."""

from atcs.reports.tables import Results
from atcs.scenario.model import MAIN
from atcs.world.outcome import Journey


def chart_data(results: Results) -> dict[str, object]:
    scenario, outcome = results.scenario, results.outcome
    tracks = {MAIN: 0}
    gangs = list(zip(scenario.gangs, outcome.work, strict=True))
    start_s = min([*(train.depart_s for train in scenario.trains), *(gang.start_s for gang in scenario.gangs)])
    end_s = max(outcome.end_s, start_s + 60)

    def samples(journey: Journey) -> list[tuple[int, int, int, int]]:
        rows = [
            (t_s, round(at_m), round(speed_m_s * 3.6), tracks.setdefault(track, len(tracks)))
            for t_s, at_m, speed_m_s, track in journey.samples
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
            "authority": journey.authority,
        }
        for train, journey in zip(scenario.trains, outcome.journeys, strict=True)
    ]
    return {
        "start": start_s,
        "end": end_s,
        "from": scenario.from_m,
        "to": scenario.to_m,
        "directions": scenario.directions,
        "trains": trains,
        "tracks": list(tracks),
        "sidings": [{"name": t.name, "kind": t.kind, "from": t.from_m, "to": t.to_m} for t in scenario.tracks],
        "meets": [(m.t_s, m.at_m, " meets ".join(m.trains)) for m in results.meets if m.opposing],
        "passes": [(m.t_s, m.at_m, " and ".join(m.trains)) for m in results.meets if not m.opposing],
        "work": [
            (work.from_s, work.to_s or end_s, gang.from_m, gang.to_m) for gang, work in gangs if work.from_s is not None
        ],
        "slowOrders": [
            (max(order.start_s, start_s), min(order.end_s or end_s, end_s), order.from_m, order.to_m)
            for order in scenario.slow_orders
            if order.start_s < end_s and (order.end_s is None or order.end_s > start_s)
        ],
        "enforcements": [(t_s, at_m, j.train) for j in outcome.journeys for t_s, at_m in j.enforcements],
        "findings": [(finding.t_s, finding.at_m, finding.text) for finding in outcome.findings],
    }
