"""`atcs run single-track` against SUMO, on the same line with the same departures.

SUMO is charged only for its simulator: not for building its network, nor for the script that drives it. `atcs` is
charged for its whole process, from starting Python to writing the report. The two take turns, so that a machine
whose speed wanders treats them alike.
"""

import os
import sys
from collections import defaultdict
from statistics import median

from atcs import native
from benchmarks.markdown import table
from benchmarks.speed import lines
from benchmarks.speed.bench import ROOT, Failed, cost_of

RELEASE = "1.29.0"
TARGETS = {"fixed": 1, "moving": 2}
_SHARED = ROOT.parent / "shared"
_BASELINE = _SHARED / "peers/sumo_baseline.py"


def measure(bench):
    if not _BASELINE.exists():
        raise Failed(f"it needs {_BASELINE}")
    python, days = _installed(bench.options.sumo), bench.size(3, 1)
    line = bench.size(_SHARED / "scenarios/single-track", lines.single_track(bench.folder(), lines.departures(days)))
    builds = {"atcs": {}} | ({"atcs, interpreted": {native.SWITCH: "0"}} if bench.options.interpreted else {})
    cpus_s, hours = defaultdict(list), {}
    for _ in range(bench.options.repeats):
        for signalling in TARGETS:
            peer = cost_of(python, _BASELINE, "single", "--signalling", signalling, "--days", days).result
            if peer["arrived"] < peer["trains"] or peer["collisions"]:
                raise Failed(f"SUMO's run was not clean: {peer}")
            cpus_s[signalling, "SUMO"].append(peer["cpu_s"])
            hours[signalling, "SUMO"] = peer["train_hours"]
            for name, switches in builds.items():
                cost = bench.run(line, "--signalling", signalling, env=os.environ | switches)
                cpus_s[signalling, name].append(cost.cpu_s)
                hours[signalling, name] = cost.result["train_hours"]

    cpu_s = {case: median(each) for case, each in cpus_s.items()}
    rates = {case: hours[case] / cpu_s[case] for case in cpu_s}
    table(
        ("Signalling", "Program", "CPU s, median", "Range", "Train-hours", "Train-hours a CPU second"),
        [
            (*case, f"{cpu_s[case]:.2f}", f"{min(s):.2f} to {max(s):.2f}", f"{hours[case]:.0f}", f"{rates[case]:.1f}")
            for case, s in cpus_s.items()
        ],
    )
    for signalling, target in TARGETS.items():
        theirs, ours = (signalling, "SUMO"), (signalling, "atcs")
        bench.at_least(f"SUMO's CPU time over ours, {signalling} block", cpu_s[theirs] / cpu_s[ours], target, "times")
        print(f"  For each train-hour it is {rates[ours] / rates[theirs]:.2f} times.")


def _installed(folder):
    """The Python of an environment that has SUMO and nothing of ours."""
    python = folder / "bin/python"
    if not (folder / "bin/pip").exists():
        cost_of(sys.executable, "-m", "venv", folder)
    cost_of(python, "-m", "pip", "install", "-q", f"eclipse-sumo=={RELEASE}")
    return python
