"""The peak resident memory of each kind of process, while `atcs up` runs the first trains of `single-track`."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests.support.machine import ATCS, ROOT

TARGET_MB = 80
TRAINS = 4


def peaks_mb(folder):
    scenario = Path(shutil.copytree(ROOT / "scenarios/single-track", folder / "scenario"))
    rows = (scenario / "trains.csv").read_text().splitlines()
    (scenario / "trains.csv").write_text("\n".join(rows[: 1 + TRAINS]))
    command = [*ATCS, "up", scenario, "--speed", "max", "--exit-when-done", "--out", folder / "out"]
    peaks = {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as world:
        while world.poll() is None:
            time.sleep(0.2)
            with suppress(psutil.Error):
                for process in (world, *world.children()):
                    words = process.cmdline()
                    kind = words[-2] if "node" in words else "world" if process is world else None
                    if kind:
                        peaks[kind] = max(peaks.get(kind, 0), process.memory_info().rss / 1e6)
    assert world.returncode == 0
    return peaks


def main():
    bare = subprocess.Popen(
        [sys.executable, "-c", "print(flush=True); input()"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    bare.stdout.readline()
    bare_mb = psutil.Process(bare.pid).memory_info().rss / 1e6
    bare.communicate(b"\n")
    with TemporaryDirectory() as folder:
        peaks = peaks_mb(Path(folder))
    print("| Process | Peak MB | Times a bare interpreter |\n|---|---|---|")
    for kind, peak_mb in sorted(peaks.items(), key=lambda peak: peak[1]):
        print(f"| {kind} | {peak_mb:.0f} | {peak_mb / bare_mb:.1f} |")
    return f"an on-board process is over {TARGET_MB} MB" if peaks["onboard"] >= TARGET_MB else None


if __name__ == "__main__":
    sys.exit(main())
