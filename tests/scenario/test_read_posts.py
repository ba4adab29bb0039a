"""Posts are labels, which the `posts` table ties to distance."""

from itertools import permutations

import pytest

from atcs.tables.cells import Misfit
from atcs.tables.posts import PostLabel
from tests.scenario.reading import read, refusal

MILE_M = 1609.344


def table(*marks):
    """Each is a post, or an equation as `back=ahead`, and its distance in miles."""
    rows = [f"{post.replace('=', ',') if '=' in post else post + ','},{at_mi}" for post, at_mi in marks]
    return "\n".join(["post,ahead,at_mi", *rows]).encode()


def posts_of(folder, *marks):
    return read(folder, posts=table(*marks)).posts


def miles(posts, label):
    return round(posts.distance_m(PostLabel().parse(label)) / MILE_M, 2)


@pytest.mark.parametrize(
    ("marks", "places"),
    [
        ([("100", 1), ("101", 2.2), ("102", 3)], {"100.5": 1.6, "101.5": 2.6, "99.5": 0.5, "110": 11}),
        ([("100", 0), ("102.4=101X", 2.4), ("102.4X=102.4", 3.8), ("110", 11.4)], {"101.2": 1.2, "101.2X": 2.6}),
        ([("100", 0), ("105=108", 5), ("112", 9)], {"104": 4, "109": 6}),
        ([("100", 0), ("101", 1), ("101X", 2), ("102", 2.5)], {"101.2": 1.2, "101.2X": 2.1, "102": 2.5}),
        ([("20", 0), ("10", 10.5), ("0", 20)], {"15": 5.25, "-2": 22}),
        ([("0", 0), ("12=30B", 12), ("20B", 22)], {"11": 11, "29B": 13}),
        ([("0", 0), ("12=50A", 12)], {"53A": 15}),
    ],
    ids=["long and short", "overlap", "skip", "suffix with no equation", "falling", "turning", "last equation"],
)
def test_post_leads_to_its_distance_and_back(tmp_path, marks, places):
    posts = posts_of(tmp_path, *marks)
    assert {label: miles(posts, label) for label in places} == places
    assert [posts.name(at_mi * MILE_M) for at_mi in places.values()] == [f"MP {label}" for label in places]


@pytest.mark.parametrize(
    ("back", "ahead", "last"), [("105", "108", "112"), ("105", "103X", "107X"), ("105", "103", "107")]
)
def test_equation_may_be_two_rows_in_any_order(tmp_path, back, ahead, last):
    expected = posts_of(tmp_path, ("100", 0), (f"{back}={ahead}", 5), (last, 9))
    for marks in permutations([("100", 0), (back, 5), (ahead, 5), (last, 9)]):
        assert posts_of(tmp_path, *marks) == expected


def test_unit_of_the_posts_is_told_by_their_heading_or_spacing(tmp_path):
    assert read(tmp_path, posts=b"KP,Distance (miles)\n7,0\n23,10").posts.name(1000) == "KP 8"
    assert read(tmp_path, posts=b"post,at_mi\n7,0\n23,10").posts.word == "KP"
    assert read(tmp_path, posts=b"post,at_mi\n100,0\n101,0.75").posts.word == "MP"
    assert read(tmp_path, posts=b"Km post,at_km\n100,0\n101,1.5").posts.word == "KP"
    assert read(tmp_path, posts=b"post,at_km\n100,0\n105,8.047\n107,8.047\n110,12.875").posts.name(3219) == "MP 102"
    assert read(tmp_path, posts=b"Milepost,km\n7,0\n17,16.1").posts.name(1610) == "MP 8"


def test_milepost_is_a_label_only_if_there_is_a_posts_table(tmp_path):
    signals = b"Milepost\n12"
    assert read(tmp_path, signals=signals).signals[0].at_m == round(12 * MILE_M)
    assert read(tmp_path, signals=signals, posts=table(("10", 0), ("30", 20))).signals[0].at_m == round(2 * MILE_M)


@pytest.mark.parametrize(
    ("label", "words"),
    [("104", "post 104 comes twice"), ("108.5", "there is no post 108.5"), ("101X", r"did you mean '101'\?")],
)
def test_post_that_is_not_there_once_is_refused(tmp_path, label, words):
    posts = posts_of(tmp_path, ("100", 0), ("105=103", 5), ("108=110", 10), ("115", 15))
    with pytest.raises(Misfit, match=words):
        miles(posts, label)


@pytest.mark.parametrize(
    ("marks", "words"),
    [
        ([("100", 0)], "there is only one post"),
        ([("100", 0), ("102", 2), ("101", 3)], "line 4, column post: post 101 turns back from post 102 in line 3"),
        ([("100", 0), ("100", 1)], "post 100 repeats post 100"),
        ([("100", 0), ("101", 1), ("102", 2), ("130", 3)], "post 130 is far too short a way from post 102"),
        ([("100", 0), ("101", 1), ("102", 2), ("103", 30)], "is far too long a way"),
        ([("1", 0), ("2=3", 1), ("4", 1)], "expected one row at a distance"),
        ([("0", 0), ("10", 10.3), ("9.7", 10.3), ("20", 20.2)], "could be the back of this equation"),
        ([("100", 0), ("1o1", 1)], "'1o1' is not a post"),
    ],
)
def test_mistake_in_the_table_is_named_and_not_blamed_on_what_uses_it(tmp_path, marks, words):
    (line,) = refusal(tmp_path, posts=table(*marks), signals=[{"at_post": "100.5"}])
    assert words in line


def test_message_speaks_of_posts_where_the_user_did(tmp_path):
    (line,) = refusal(tmp_path, posts=table(("100", 0), ("110=108X", 10)), signals=[{"at_post": "140X"}])
    assert "MP 140X is off the line; expected a post from MP 100 to MP 122.855X" in line
