"""The tables by train, class and block, checked against the trace."""

import csv
import itertools
import json
from collections import defaultdict

import pytest

from atcs.protocol.base import InputError
from atcs.testing import Railroad
from tests.scenario.reading import BAKER, PROFILE, STOP, TRAIN

TRAINS = [
    TRAIN | {"class": "=coal", "standard_time": "00:50"},
    TRAIN | {"id": "902", "direction": "west", "depart": "00:25", "class": "fast", "standard_time": "00:30"},
    TRAIN | {"id": "903", "depart": "02:40", "class": "=coal", "from_km": 6, "to_km": 30},
    TRAIN | {"id": "904", "direction": "west", "depart": "08:00"},
]
LINE = {"profile": [PROFILE], "tracks": [BAKER], "trains": TRAINS, "stops": [STOP | {"at_km": 35, "minutes": 7}]}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    Railroad(LINE, out=folder).run(trace=True).assert_safe()
    return folder


def read(folder, name):
    def cell(key, text):
        return (
            text if key in ("train", "track", "class", "direction", "place", "kind") else float(text) if text else None
        )

    with (folder / name).open(newline="") as file:
        return [{key: cell(key, text) for key, text in row.items()} for row in csv.DictReader(file)]


def test_a_train_is_shown_against_its_standard_time(out):
    first, trace = read(out, "trains.csv")[0], [row for row in read(out, "trace.csv") if row["train"] == "901"]
    elapsed_s = min(row["t_s"] for row in trace if row["to_m"] >= 40_000) - 600

    assert ",".join(list(first)[:8]) == "train,scheduled_s,departed_s,arrived_s,unimpeded_s,stop_s,delay_s,conflicts"
    assert (first["elapsed_s"], first["saved_s"]) == (elapsed_s, 3000 - elapsed_s)
    assert (first["stop_s"], first["conflicts"], first["crew_reliefs"]) == (420, 1, 0)
    assert first["conflict_delay_s"] == elapsed_s - first["unimpeded_s"]
    assert first["mean_speed_m_s"] == pytest.approx(40_000 / elapsed_s, abs=0.01)


def test_a_train_without_a_standard_time_saves_none_and_a_local_is_timed_over_its_own_run(out):
    local = read(out, "trains.csv")[2]
    assert (local["standard_s"], local["saved_s"], local["distance_m"]) == (None, None, 24_000)


def test_each_class_has_the_means_of_its_trains(out):
    trains, classes = read(out, "trains.csv"), {row["class"]: row for row in read(out, "classes.csv")}
    coal = classes["'=coal"]

    assert list(classes) == ["", "'=coal", "fast"]
    assert (coal["trains"], coal["mean_stop_s"], coal["mean_conflicts"]) == (2, 210, 0.5)
    assert coal["mean_elapsed_s"] == (trains[0]["elapsed_s"] + trains[2]["elapsed_s"]) / 2
    assert coal["mean_saved_s"] == trains[0]["saved_s"]
    averages = json.loads((out / "summary.json").read_text())["averages"]
    assert averages["delay_per_conflict_s"] == sum(train["conflict_delay_s"] for train in trains) / 2


@pytest.mark.parametrize("column", ["delay_s", "conflict_delay_s", "stop_s"])
def test_the_places_add_up_to_the_trains(out, column):
    totals = [sum(row[column] for row in read(out, name)) for name in ("sidings.csv", "trains.csv")]
    assert totals[0] == totals[1] > 0


def test_a_block_is_free_exactly_when_the_trace_has_no_train_on_it(out):
    end_s, trace = json.loads((out / "summary.json").read_text())["end_s"], read(out, "trace.csv")
    intervals = defaultdict(list)
    for row in read(out, "free_time.csv"):
        intervals[row["block"]].append((row["from_s"], row["to_s"]))
    blocks = read(out, "blocks.csv")
    assert sum(block["to_m"] - block["from_m"] for block in blocks) == 40_000 + 4000 - 2 * 60

    for block in blocks:
        tracks = ("main", "Baker") if block["switches"] else (block["track"],)
        on_it = (
            r for r in trace if r["track"] in tracks and r["from_m"] < block["to_m"] and block["from_m"] < r["to_m"]
        )
        busy_s = [599, *sorted({row["t_s"] for row in on_it}), end_s]
        gaps = [(one + 1, other) for one, other in itertools.pairwise(busy_s) if other - one > 1]
        assert intervals[block["block"]] == [pytest.approx(gap, abs=2) for gap in gaps], block


def test_the_histogram_counts_and_sums_the_intervals_of_each_length(out):
    intervals, edges_min = read(out, "free_time.csv"), (0, 60, 90, 120, 150, 180, 210, 240, 9999)
    for block in read(out, "blocks.csv"):
        lengths_s = [row["free_s"] for row in intervals if row["block"] == block["block"]]
        assert (block["free_s"], block["longest_s"]) == (sum(lengths_s), max(lengths_s))
        for low, high in itertools.pairwise(edges_min):
            bar = [length_s for length_s in lengths_s if low * 60 <= length_s < high * 60]
            assert (block[f"intervals_from_{low}_min"], block[f"free_s_from_{low}_min"]) == (len(bar), sum(bar))


def test_a_block_under_a_train_that_never_gets_away_is_not_free_to_the_end(tmp_path):
    result = (
        Railroad(LINE, trains=[TRAIN], out=tmp_path).fault("break_in_two", train="901", start="00:20").run(trace=True)
    )
    last = read(tmp_path, "trace.csv")[-1]
    under = [row for row in read(tmp_path, "free_time.csv") if row["from_m"] < last["to_m"] < row["to_m"]]

    assert len(under) == 1
    assert under[0]["to_s"] < 1500 < result.summary["end_s"]
    assert [read(tmp_path, "trains.csv")[0][key] for key in ("elapsed_s", "conflict_delay_s")] == [None, None]


def test_a_scenarios_own_table_is_never_overwritten(tmp_path):
    (tmp_path / "sidings.csv").write_text("name,kind,from_km,to_km\n")
    with pytest.raises(InputError, match=r"sidings\.csv: is not a result of this command"):
        Railroad(LINE, out=tmp_path).run()
