"""A small exhaustive search over the real safety system. `make search` is the large one."""

import pytest

from benchmarks.search import hunt, search
from benchmarks.searching.bugs import BUGS
from benchmarks.searching.explore import SITUATIONS
from benchmarks.searching.line import MAIN, SIDING, Claim, breach
from tests.support.machine import long

pytestmark = pytest.mark.interpreted


@pytest.mark.parametrize("signalling", ["moving", long("virtual"), "fixed"])
def test_no_order_of_three_events_breaks_the_invariant(signalling):
    for situation in SITUATIONS:
        found, _ = search(signalling, situation, depth=3, requests=1)
        assert (found.breach, found.story) == (None, ())
        assert found.states > 100


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_found(bug):
    found = hunt(bug)
    assert found.breach
    assert found.story


def test_what_is_sent_is_enough_to_show_that_a_restart_forgot_a_grant():
    found = hunt("A restart forgets every grant", inspect=False)
    assert "have the same track" in found.breach
    assert "restart" in found.story


def test_the_invariant_lets_two_trains_meet_only_clear_of_the_switches():
    lies, in_the_siding = ("normal", "normal"), Claim("901", SIDING, 2060, 3940)
    assert breach((in_the_siding, Claim("902", MAIN, 0, 6000)), lies) is None
    assert "same track" in breach((in_the_siding._replace(from_m=2059), Claim("902", MAIN, 0, 6000)), lies)
    assert "switch 1 lies against 901" in breach((in_the_siding._replace(to_m=3941),), lies)
