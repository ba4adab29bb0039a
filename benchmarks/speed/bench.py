"""Runs a command as a user would, takes its cost from the kernel, and sets figures beside their targets."""

import json
import os
import subprocess
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile
from time import monotonic
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
ATCS = (sys.executable, "-m", "atcs")
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Failed(Exception):
    """There is no figure to give."""


class Cost(NamedTuple):
    cpu_s: float
    """User and system time of the whole process, and of every child that it waited for."""
    wall_s: float
    peak_mb: float
    printed: str

    @property
    def result(self):
        return json.loads(self.printed)


def cost_of(*command, **options):
    words = list(map(str, command))
    with TemporaryFile("w+") as printed, TemporaryFile("w+") as errors:
        started_s = monotonic()
        process = subprocess.Popen(words, stdout=printed, stderr=errors, **options)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s, process.returncode = monotonic() - started_s, os.waitstatus_to_exitcode(status)
        printed.seek(0)
        errors.seek(0)
        if process.returncode:
            raise Failed(f"`{' '.join(words)}` ended with status {process.returncode}\n{errors.read()[-2000:]}")
        return Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss * _MAXRSS_BYTES / 1e6, printed.read())


def check_clean(summary):
    faults = {key: summary[key] for key in ("violations", "unavoidable", "enforcements", "alarms")}
    faults |= {"frames dropped": sum(summary["frames_dropped"].values()), "silences": int(not summary["repeatable"])}
    if any(faults.values()):
        raise Failed(f"the run of {summary['name']} was not clean: {faults}")


def cores(number):
    """Options that hold a process, and its children, to so many cores."""
    if not hasattr(os, "sched_setaffinity") or len(mine := sorted(os.sched_getaffinity(0))) < number:
        raise Failed(f"it needs Linux, and {number} cores")
    return {"preexec_fn": lambda: os.sched_setaffinity(0, mine[:number])}


class Bench:
    def __init__(self, folder, options):
        self.options = options
        self.misses = []
        self._folders = (folder / str(number) for number in count())

    def folder(self):
        """The name of a new one."""
        return next(self._folders)

    def size(self, whole, quick):
        return quick if self.options.quick else whole

    def run(self, scenario, *arguments, out=None, **options):
        """A whole `atcs run`, in which every train must arrive and nothing go wrong."""
        cost = cost_of(*ATCS, "run", scenario, *arguments, "--out", out or self.folder(), "--json", **options)
        check_clean(cost.result)
        return cost

    def at_least(self, what, figure, target, unit):
        self._judge(what, f"{round(figure, 2):g} {unit} (target: at least {target:g})", figure >= target)

    def at_most(self, what, figure, target, unit):
        self._judge(what, f"{round(figure, 2):g} {unit} (target: at most {target:g})", figure <= target)

    def _judge(self, what, figures, met):
        print(f"- {what}: {figures}: {'not judged' if self.options.quick else 'met' if met else 'MISSED'}")
        if not (met or self.options.quick):
            self.misses.append(what)
