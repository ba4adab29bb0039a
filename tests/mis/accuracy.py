"""The train sheet against the truth. Run it as `python -m tests.mis.accuracy SCENARIO...`."""

import sys
from collections import defaultdict

from atcs.console.mis.ledger import Ledger
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from tests.support.machine import ROOT


def errors_of(scenario):
    """By event, each time on the sheet less the true one. It fails if a line is missing, or is there to spare."""
    clock, errors_s = Clock(compile_railroad(scenario)), defaultdict(list)
    clock.watch(ledger := Ledger(clock))
    outcome = run_single(clock)
    for journey in outcome.journeys:
        mine = [seen for _, (train, seen) in ledger.sheet.after() if train == journey.train]
        passed = [seen for seen in mine if seen.event == "pass"]
        passages = [passage for passage in outcome.passages if passage.train == journey.train]
        assert [(s.at_m, s.track) for s in passed] == [(p.at_m, p.track) for p in passages], (passed, passages)
        errors_s["pass"] += [seen.t_s - passage.t_s for seen, passage in zip(passed, passages, strict=True)]

        others = [seen for seen in mine if seen.event != "pass"]
        stops = [pair for stop in journey.stops for pair in (("stop", stop.from_s), ("start", stop.to_s))]
        true = [("depart", journey.departed_s), *stops, ("arrive", journey.arrived_s)]
        assert [seen.event for seen in others] == [event for event, _ in true], (others, true)
        for seen, (event, t_s) in zip(others, true, strict=True):
            errors_s[event].append(seen.t_s - t_s)
    return errors_s


if __name__ == "__main__":
    for name in sys.argv[1:]:
        for event, errors_s in errors_of(load(ROOT / "scenarios" / name)).items():
            print(f"{name}: {event}: {len(errors_s)} times, at worst {max(map(abs, errors_s), default=0)} s out")
