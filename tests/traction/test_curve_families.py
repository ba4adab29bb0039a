"""Look-up in a family of curves, and where a curve crosses one."""

import random

import pytest

from atcs.protocol.base import InputError
from atcs.traction.curves import Family, Line, Outside

RAGGED = Family(
    [Line([0, 10], [0, 10]), Line([0, 4, 10], [0, 8, 11]), Line([2, 6], [9, 12])],
    [0, 100, 300],
    "saturation",
    "a field of {} A",
    "a load of {} A",
)


def test_look_up_is_exact_for_a_bilinear_law_at_any_spacing():
    def law(x, z):
        return 3 + 2 * x - z + 0.5 * x * z

    draw, zs = random.Random(1), [0, 1, 7, 10]
    spacings = [[0, *sorted(draw.uniform(1, 9) for _ in range(n)), 10] for n in range(4)]
    family = Family([Line(xs, [law(x, z) for x in xs]) for xs, z in zip(spacings, zs, strict=True)], zs)
    for x, z in ((draw.uniform(0, 10), draw.uniform(0, 10)) for _ in range(200)):
        assert family.at(x, z) == pytest.approx(law(x, z))


def test_point_on_one_curve_needs_nothing_of_its_neighbour():
    assert RAGGED.at(10, 100) == 11


@pytest.mark.parametrize(
    ("x", "z", "message"),
    [
        (5, 301, "a load of 301 A is outside saturation, whose curves run from 0 to 300"),
        (7, 200, "a field of 7 A is outside saturation, whose curve for a load of 300 A runs from 2 to 6"),
        (-1, 0, "a field of -1 A is outside"),
        (float("nan"), 0, "is outside"),
    ],
)
def test_point_outside_is_named_and_never_extrapolated(x, z, message):
    with pytest.raises(Outside, match=message):
        RAGGED.at(x, z)


def test_curve_between_two_goes_as_far_as_both():
    assert RAGGED.line(200) == Line([2, 4, 6], [6.5, 9.25, 10.5])


def test_every_crossing_is_found_once():
    tent = Line([0, 4, 8], [2, 8, 2])
    # It crosses the first, touches the second at a corner of both, and passes under the third.
    assert RAGGED.intersections(tent) == [pytest.approx((5.6, 5.6, 0)), (4, 8, 100)]
    assert Family([Line([0, 8], [5, 5])]).intersections(tent) == [(2, 5, None), (6, 5, None)]


@pytest.mark.parametrize(("xs", "ys"), [([1], [1]), ([1, 1], [1, 2]), ([1, 2], [1]), ([1, 2], [1, float("inf")])])
def test_points_that_make_no_curve_are_refused(xs, ys):
    with pytest.raises(InputError):
        Line(xs, ys)
