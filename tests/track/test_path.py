from hypothesis import given, settings
from hypothesis import strategies as st

from atcs.protocol.plant import Position, Span
from atcs.track.path import Path
from atcs.track.road import Leg, Road
from tests.nodes.office import SIDING, layout_of, way
from tests.scenario.reading import PROFILE
from tests.support.running import railroad

PATH = Path([Span(4, 100, 500), Span(2, 300, 0), Span(7, 0, 50)], start_m=1000)
DISTANCES = st.integers(1000, 1750)


@settings(derandomize=True, max_examples=100, database=None, deadline=None)
@given(DISTANCES, DISTANCES)
def test_cutting_a_path_and_joining_it_again_changes_nothing(cut_m, at_m):
    joined = PATH.between(0, cut_m).then(PATH.between(cut_m, 9999).spans)
    assert (joined.spans, joined.start_m, joined.end_m) == (PATH.spans, 1000, 1750)
    assert PATH.distance_of(PATH.position_at(at_m)) == at_m


def test_shared_track_is_measured_along_the_path_and_touching_is_not_sharing():
    assert PATH.shared(Span(2, 100, 900)) == PATH.shared(Span(2, 900, 100)) == (1400, 1600)
    assert PATH.shared(Span(4, 0, 100)) is None
    assert PATH.distance_of(Position(7, 51)) is None


def test_a_train_feels_a_spike_in_the_grade_averaged_under_its_length():
    rows = [(0, 5, 0), (5, 5.03, -5), (5.03, 40, 0)]
    line = railroad(profile=[PROFILE | {"from_km": a, "to_km": b, "grade_pct": grade} for a, b, grade in rows])
    east, west = (Road([Leg(0, up, 0, 18_000)], line.layout.segments, line.services[0].consist) for up in (True, False))
    assert [round(east.descent(head_m), 6) for head_m in (5000, 5030, 6500, 6530)] == [0, 0.001, 0.001, 0]
    assert round(west.descent(13_500), 6) == -0.001


def test_a_path_meets_a_list_of_spans_if_it_shares_track_with_any():
    assert PATH.meets((Span(3, 0, 900), Span(7, 49, 60)))
    assert not PATH.meets((Span(3, 0, 900), Span(7, 50, 60)))


@settings(derandomize=True, max_examples=100, database=None, deadline=None)
@given(st.sampled_from(["901", "902"]), st.integers(-10, 20_010), st.integers(-10, 20_010))
def test_the_circuits_between_two_distances_are_those_under_that_part_of_the_path(train, from_m, to_m):
    layout, path = layout_of("fixed"), way(train, SIDING)
    found, part = layout.circuits_between(path, from_m, to_m), path.between(from_m, to_m)
    assert sorted(n for n, _, _ in found) == sorted({n for span in part.spans for n in layout.circuits_under(span)})
    for number, enters_m, leaves_m in found:
        shared = sorted(filter(None, map(part.shared, layout.plant.circuits[number].spans)))
        assert (enters_m, leaves_m) == (shared[0][0], shared[-1][1])
