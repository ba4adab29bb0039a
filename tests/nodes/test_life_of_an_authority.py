"""The specification has the life of an authority as one table. Each of its rows is acted out on the safety system."""

import pytest

from tests.nodes.office import CONTROL, SIDING, Office
from tests.protocol.generate import life_of_an_authority

PIECE_M = 9000
"""The piece of track that is watched: along 901's route, just beyond the siding's first switch."""


def state(office):
    holder = office.node._first.holders.get("901")
    if holder is None or not holder.path.start_m <= PIECE_M < holder.path.end_m:
        return "free"
    return "issued" if holder.issued_m > PIECE_M else "withdrawn" if holder.believed_m > PIECE_M else "reserved"


def free():
    return Office().give("901", 6000).run("901", 2000)


def reserved():
    return free().ask("901", 11_000, SIDING)


def issued():
    return free().give("901", 16_000)


def restricted():
    return issued().restrict("901", 6000)


def flooded(office):
    return office.defect("high_water", 6500, 6600)


def endangered():
    return flooded(issued())


def confirm(office):
    return office.run("901", 2100)


def finish(office):
    return office.report("901", finished=True)


STORIES = {
    ("free", "request", "reserved"): [(free, lambda office: office.ask("901", 11_000, SIDING))],
    ("reserved", "issue", "issued"): [(reserved, Office.obey)],
    ("reserved", "refusal", "free"): [(reserved, lambda office: office.field(after_s=CONTROL.reserve_timeout_s))],
    ("reserved", "restriction", "free"): [(reserved, lambda office: office.restrict("901", 6000))],
    ("issued", "cut", "withdrawn"): [(issued, lambda office: office.restrict("901", 6000)), (issued, flooded)],
    ("withdrawn", "confirmation", "free"): [(restricted, confirm)],
    ("withdrawn", "confirmation", "reserved"): [(endangered, confirm)],
    ("withdrawn", "issue", "issued"): [
        (endangered, lambda office: office.field(defects=[]).obey()),
        (restricted, lambda office: office.ask("901", 16_000).obey()),
    ],
    ("issued", "release", "free"): [(issued, lambda office: office.report("901", 10_100, 9100))],
    ("reserved", "finish", "free"): [(reserved, finish)],
    ("issued", "finish", "free"): [(issued, finish)],
    ("withdrawn", "finish", "free"): [(restricted, finish), (endangered, finish)],
}


def test_each_row_of_the_table_has_a_story_and_each_story_a_row():
    assert sorted(life_of_an_authority()) == sorted(STORIES)


@pytest.mark.parametrize("row", STORIES, ids=" ".join)
def test_the_event_moves_a_piece_of_track_as_the_table_says_and_a_quiet_second_does_not(row):
    before, _, after = row
    for begin, happen in STORIES[row]:
        office = begin()
        assert state(office.field()) == before
        assert state(happen(office)) == after
