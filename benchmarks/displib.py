"""Gives `atcs plan` a minute for each DISPLIB problem, and has its plans judged independently."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import markdown
from tests.planning.judge import DISPLIB, verified_cost
from tests.support.machine import ATCS


def planned(path):
    """What the command reports, and its solution if it wrote one."""
    with TemporaryDirectory() as folder:
        out = Path(folder, "plan.json")
        done = subprocess.run([*ATCS, "plan", path, "--seconds", "60", "--out", out, "--json"], stdout=subprocess.PIPE)
        return json.loads(done.stdout), json.loads(out.read_text()) if out.exists() else None


def main():
    with (DISPLIB / "best_known.csv").open() as file:
        best = {row["instance"]: int(row["best_known_objective"]) for row in csv.DictReader(file)}
    markdown.heading("Problem", "Trains", "Best known", "Ours", "Status", "Seconds")
    gaps = []
    for name, known in best.items():
        path = DISPLIB / "problems" / f"{name}.json"
        result, solution = planned(path)
        cost = verified_cost(json.loads(path.read_text()), solution)
        gaps.append(cost / known - 1)
        markdown.row(name, result["trains"], known, cost, result["status"], result["seconds"])
    statuses = [planned(path)[0]["status"] for path in sorted(DISPLIB.glob("testing/infeasible*.json"))]
    print(f"Mean gap: {100 * sum(gaps) / len(gaps):.2f} %. The infeasible problems: {', '.join(statuses)}")
    return sum(gaps) / len(gaps) > 0.03 or set(statuses) != {"infeasible"}


if __name__ == "__main__":
    sys.exit(main())
