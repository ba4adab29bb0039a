"""Measures speed and memory against their targets. It fails if one is missed, or if a run is not clean."""

import argparse
import os
import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from atcs import native
from benchmarks.speed import mqtt, reliefs, runtime, scale, start, studies, sumo, traffic
from benchmarks.speed.bench import ROOT, Bench, Failed

# A child's peak memory is never less than this process's, so the parts that fill this one come last.
PARTS = {
    "sumo": sumo,
    "scale": scale,
    "reliefs": reliefs,
    "studies": studies,
    "start": start,
    "mqtt": mqtt,
    "traffic": traffic,
    "runtime": runtime,
}


def arguments():
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Any of {', '.join(PARTS)}. Default: all.")
    parser.add_argument("--quick", action="store_true", help="Cut every size down, and judge nothing.")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="Of each short run. Default: 3.")
    parser.add_argument("--interpreted", action="store_true", help="In `sumo`, also run without the compiled build.")
    parser.add_argument("--signalling", choices=("fixed", "virtual", "moving"), default="moving", help="For `scale`.")
    parser.add_argument("--sumo", type=Path, default=ROOT / ".venv/sumo", metavar="DIR", help="SUMO's environment.")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part called {unknown[0]}; expected any of {', '.join(PARTS)}")
    if options.repeats < 1:
        parser.error("--repeats: expected 1 or more")
    return options


def main():
    options = arguments()
    sys.stdout.reconfigure(line_buffering=True)
    build = "active" if native.is_active() else "NOT active"
    print(f"CPython {platform.python_version()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}.")
    print(f"The compiled build is {build}.")
    with TemporaryDirectory(prefix="atcs-bench-") as folder:
        bench = Bench(Path(folder), options)
        bench.run("demo")  # So that nothing timed has to compile the kernel.
        for name, part in PARTS.items():
            if name in (options.parts or PARTS):
                print(f"\n## {name}: {part.__doc__.splitlines()[0]}\n")
                try:
                    part.measure(bench)
                except Failed as error:
                    print(f"FAILED: {error}")
                    bench.misses.append(f"{name} could not be measured")
    return "\nMISSED: " + "; ".join(bench.misses) if bench.misses else None


if __name__ == "__main__":
    sys.exit(main())
