"""Fits one braking ratio to ARTC's GW30 and GW40 tables, and compares the service stops of `atcs braking` with them.

python -m benchmarks.artc [TABLES.csv]
"""

import csv
import sys
from math import log
from pathlib import Path

from atcs.studies.braking.distances import distances, make_up
from benchmarks import markdown

TABLES = Path(__file__).resolve().parents[2] / "shared" / "data" / "artc-braking" / "freight_stopping_distances.csv"
TRAINS = {"GW30": (56, 3276), "GW40": (71, 3996)}
"""Cars and tonnes. The tables give the length."""
SPEEDS_KMH = (50, 80)
GRADES_PCT = (-1, 0, 1)
RATIOS = [permille / 1000 for permille in range(85, 141, 5)]
TOLERANCE = 1 / 3


def published(path):
    with path.open(newline="", encoding="utf-8") as file:
        return [
            row
            for row in csv.DictReader(file)
            if row["table"] in TRAINS
            and float(row["speed_kmh"]) in SPEEDS_KMH
            and float(row["grade_pct"]) in GRADES_PCT
        ]


def service_m(row, ratio):
    train = make_up(*TRAINS[row["table"]], length_m=float(row["train_length_m"]), braking_ratio=ratio)
    return distances(train, float(row["speed_kmh"]) / 3.6, float(row["grade_pct"])).service_m


def shares(rows, ratio):
    return [service_m(row, ratio) / float(row["distance_m"]) for row in rows]


def fit(rows):
    """The ratio whose worst error, as a factor either way, is least."""
    return min(RATIOS, key=lambda ratio: max(abs(log(share)) for share in shares(rows, ratio)))


def main(path=TABLES):
    if not path.is_file():
        return f"{path}: not found; expected ARTC's freight stopping distances"
    rows = published(path)
    if len(rows) != len(TRAINS) * len(SPEEDS_KMH) * len(GRADES_PCT):
        return f"{path}: has {len(rows)} of the rows that are compared; expected one for each table, speed and grade"
    ratio = fit(rows)
    errors = [share - 1 for share in shares(rows, ratio)]
    print(f"Braking ratio {ratio:.1%}, fitted to these same rows. What margins the tables include is unknown.")
    print()
    markdown.heading("Table", "km/h", "Grade (%)", "ARTC (m)", "atcs (m)", "Difference")
    for row, error in zip(rows, errors, strict=True):
        cells = (row["table"], row["speed_kmh"], row["grade_pct"], f"{int(row['distance_m']):,}")
        markdown.row(*cells, f"{service_m(row, ratio):,.0f}", f"{error:+.0%}")
    within = [each for each in RATIOS if all(abs(share - 1) <= TOLERANCE for share in shares(rows, each))]
    print("\nWithin a third at:", ", ".join(f"{each:.1%}" for each in within) or "no ratio")
    return None if ratio in within else "not within a third"


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
