"""A car that a crew has left in the siding, and a train that heads in there and backs out."""

import pytest

from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol import messages as m
from atcs.protocol.plant import Span
from tests.nodes.office import CONTROL, MAIN, SIDING, Office, circuit, track

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
RESTART = pytest.mark.parametrize("restart", [False, True])
CAR = Span(SIDING, 1500, 1540)
BESIDE_CAR = circuit(9500, SIDING)
FOLD_M = 9400


def crewed(signalling="moving"):
    """904, which has just come on at the far end, is there to tell of cars."""
    return Office(signalling).give("904", 2000)


def blocked(signalling="moving"):
    return crewed(signalling).leaves_car("904", 9500, 9540)


def headed_in(signalling="moving"):
    """901 stands in the clear, from km 8.35 to 9.35."""
    office = blocked(signalling).give("901", FOLD_M, SIDING, switching=True)
    for head_m in (1500, 3500, 5500, 7500, 8030, 8500):
        office.run("901", head_m)
    office.field(clear=[circuit(7000), circuit(8000, SIDING)])
    return office.report("901", 9350, 8350)


def folded(post_m):
    return 2 * FOLD_M - post_m


def confirms(office, **fields):
    return office.changes_ends("901", FOLD_M).report("901", folded(8350), folded(9350), reversals=1, **fields)


def cars(office):
    (closures,) = office.sent(m.Closures, to="management")
    return closures.cars


def test_a_car_that_a_crew_has_told_of_closes_only_the_track_that_it_stands_on():
    office = blocked()
    (alarm,) = office.logged("alarm")
    assert (office.closed, cars(office)) == ((CAR,), (CAR,))
    assert (alarm["what"], alarm["text"]) == ("obstruction", "a car that was set out near km 9.5 on Baker")


def test_an_occupancy_is_narrowed_to_the_car_when_the_crews_word_comes_later():
    office = crewed().field(occupy=[BESIDE_CAR])
    assert (office.closed, cars(office)) == (track(8060, 10_000, SIDING), ())
    assert cars(office.leaves_car("904", 9540, 9500, left_s=office.t_s, shown=False)) == (CAR,)


def test_a_crews_word_closes_the_track_before_the_circuit_has_been_reported():
    office = crewed().field()
    assert cars(office.step(("904", m.CarSetOut(span=CAR, left_s=office.t_s)))) == (CAR,)
    assert not office.field(occupy=[BESIDE_CAR], age_s=2).sent(m.Closures)


def test_a_car_that_its_circuit_does_not_show_is_not_there():
    office = crewed().field()
    assert cars(office.step(("904", m.CarSetOut(span=CAR, left_s=office.t_s))).field()) == ()


def test_a_word_that_is_not_taken_does_not_spoil_one_that_was():
    office = blocked().step(("904", m.CarSetOut(span=Span(SIDING, 1000, 9999), left_s=0)))
    assert office.ask("901", FOLD_M, SIDING, switching=True).obey().end_m("901") == FOLD_M


def test_a_crews_word_outlasts_a_restart_while_the_field_is_still_unheard():
    assert cars(blocked().restart().step(("management", m.Poll()))) == (CAR,)


def test_a_crews_word_outlasts_a_restart_of_the_unit():
    office = blocked()
    office.circuits[BESIDE_CAR] = m.CircuitState(BESIDE_CAR, True, None)
    assert cars(office.field().restart()) == (CAR,)


@pytest.mark.parametrize("ahead_s", [1, 9999])
@pytest.mark.parametrize("seen_clear", [False, True])
def test_a_crews_word_lapses_once_the_circuit_has_changed(seen_clear, ahead_s):
    office = crewed()
    office.leaves_car("904", 9500, 9540, left_s=office.t_s + ahead_s)
    if seen_clear:
        office.field(clear=[BESIDE_CAR])
        office.circuits[BESIDE_CAR] = m.CircuitState(BESIDE_CAR, True, None)
    office.field(occupy=[] if seen_clear else [BESIDE_CAR])
    assert (office.closed, cars(office)) == (track(8060, 10_000, SIDING), ())


@pytest.mark.parametrize(
    ("sender", "span"),
    [("G1", CAR), ("902", CAR), ("wayside-1", CAR), ("904", Span(SIDING, 1500, 9999)), ("904", Span(SIDING, 10, 50))],
    ids=["a gang", "a train in its yard", "a unit", "no real track", "in an interlocking"],
)
def test_no_other_word_for_a_car_is_taken(sender, span):
    office = crewed().permit("G1", 100, 200).report("902")
    occupy = [BESIDE_CAR, circuit(8000, SIDING)]
    assert cars(office.field(occupy=occupy, mail=[(sender, m.CarSetOut(span=span, left_s=office.t_s + 1))])) == ()


def test_two_cars_in_one_circuit_close_the_track_between_them():
    assert cars(blocked().leaves_car("904", 9000, 9040, shown=False)) == (Span(SIDING, 1000, 1540),)
    assert cars(blocked().leaves_car("904", 9700, 9740, shown=False)) == (Span(SIDING, 1500, 1740),)


def test_a_circuit_that_a_rogue_has_rolled_into_is_closed_whatever_a_crew_says():
    office = crewed().field(occupy=[circuit(11_000, SIDING)]).field(occupy=[BESIDE_CAR])
    office.leaves_car("904", 9500, 9540, shown=False).step(("management", m.Poll()))
    assert cars(office) == ()


def test_no_gang_works_in_the_circuit_of_a_car():
    assert blocked().permit("G1", 8200, 8400, SIDING).refused == [("G1", "occupied")]
    assert blocked().permit("G1", 10_200, 10_400, SIDING).granted


@RESTART
def test_a_switching_move_is_let_up_to_a_car_on_sight_and_no_further(restart):
    office = blocked().ask("901", 11_000, SIDING, switching=True).obey()
    office = office.restart().field().report("901").field(after_s=10) if restart else office
    assert (office.end_m("901"), office.on_sight("901")) == (9500, list(track(8060, 10_000, SIDING)))


def test_any_other_train_is_held_outside_the_circuit_of_a_car():
    assert blocked().ask("901", FOLD_M, SIDING).obey().end_m("901") == 8000


@pytest.mark.parametrize("signalling", ["fixed", "virtual"])
def test_only_a_switching_move_may_end_anywhere(signalling):
    assert blocked(signalling).ask("901", FOLD_M, SIDING).refused == [("901", "bad_end")]
    assert blocked(signalling).ask("901", FOLD_M, SIDING, switching=True).obey().end_m("901") == FOLD_M


def test_a_train_that_stands_beside_a_car_does_not_explain_it():
    office = headed_in().step(("management", m.Poll()))
    assert (cars(office), office.on_sight("901")) == ((CAR,), list(track(8060, 10_000, SIDING)))
    assert '"doubtful":[]' in office.journal["findings"]


@SIGNALLING
def test_a_reversed_authority_is_for_the_same_track_the_other_way_and_on_sight(signalling):
    office = headed_in(signalling).reverse("901", FOLD_M, folded(8340))
    (authority,) = office.sent(m.Authority, to="901")
    assert (authority.start_m, authority.spans) == (FOLD_M, track(FOLD_M, 8340, SIDING))
    assert (authority.reversals, authority.reversed_at_m, authority.emergency) == (1, FOLD_M, False)
    assert set(office.on_sight("901")) == set(track(8060, 10_000, SIDING))
    assert [event["action"] for event in office.logged("authority")] == ["reversed"]
    assert office.statuses["901"].head_m == FOLD_M


@pytest.mark.parametrize(("end_m", "issued_m"), [(0, 9601), (99_000, 10_675)])
def test_a_reversal_gives_no_track_that_the_train_did_not_hold_wherever_the_route_is_folded(end_m, issued_m):
    assert headed_in().reverse("901", 9500, end_m).held("901") == (9600, issued_m, 10_675)


def test_a_reversal_drops_a_reservation():
    office = Office().give("901", 5000).report("901", 4900, 3900).ask("901", 11_000, SIDING)
    assert office.reverse("901", 5000, 99_000).obey().held("901") == (5000, 6125, 6125)
    assert not office.give("902", 15_000).refused


@RESTART
def test_a_repeated_request_does_not_turn_the_train_back(restart):
    office = confirms(headed_in().reverse("901", FOLD_M, folded(8340)))
    office = office.restart().field() if restart else office
    office.reverse("901", FOLD_M, folded(8340))
    assert (office.granted, office.refused, office.authorities["901"].reversals) == ([], [], 1)


@pytest.mark.parametrize("fields", [{"speed_mm_s": 1}, {"doubt_m": None}, {"trouble": "emergency"}])
def test_only_a_train_that_is_known_to_stand_ready_is_reversed(fields):
    office = headed_in().report("901", 9350, 8350, **fields).reverse("901", FOLD_M, 10_000)
    assert office.refused == [("901", "not_standing", "901")]
    assert office.why == "901 is not known to stand ready at the end of its authority"


@pytest.mark.parametrize(("head_m", "refused"), [(4578, [("901", "not_standing", "901")]), (4579, [])])
def test_a_train_with_room_to_get_up_speed_is_not_reversed(head_m, refused):
    assert Office().give("901", 5000).report("901", head_m).reverse("901", 5000, 6000).refused == refused


@SIGNALLING
def test_a_reversed_authority_runs_over_no_switch_since_one_that_was_released_may_have_moved(signalling):
    office = Office(signalling).give("901", 10_000).run("901", 9900, 0).restart().report("901", 9900)
    assert office.reverse("901", 10_000, 13_000).held("901") == (10_000, 12_000, 20_000)


def test_a_route_is_not_folded_inside_an_authority_nor_before_there_is_one():
    office = headed_in().reverse("901", FOLD_M - 1, 10_000)
    assert office.refused == [("901", "bad_path")]
    assert office.why == "a route can be folded only at or beyond the end of an authority"
    assert Office().ask("901", 11_000, SIDING).reverse("901", 11_000, 12_000).refused == [("901", "bad_path")]


def test_a_train_is_not_reversed_into_a_danger_that_it_has_passed():
    office = headed_in().defect("high_water", 8330, 8340, SIDING).reverse("901", FOLD_M, 10_000)
    assert (office.refused, office.why) == ([("901", "occupied")], "high water near km 8.3 on Baker")


def test_a_train_is_not_reversed_twice_before_it_has_changed_ends():
    office = headed_in().reverse("901", FOLD_M, folded(8340)).reverse("901", 20_000, 30_000)
    assert office.refused == [("901", "not_standing", "901")]


@SIGNALLING
@RESTART
def test_a_report_from_before_the_change_of_ends_frees_no_track(signalling, restart):
    office = headed_in(signalling).reverse("901", FOLD_M, folded(8340))
    held = office.held("901")
    office = office.restart().field() if restart else office
    assert office.report("901", 9350, 8350).held("901") == held
    assert (office.statuses["901"].head_m, held[2] > held[1]) == (FOLD_M, True)
    assert confirms(office).held("901")[1:] == (folded(8340), folded(8340))


def short_of_a_joint():
    """Under fixed block, 901 stands at km 3.9 with authority to km 4.2, which is in the next circuit."""
    return Office("fixed").give("901", 4200, switching=True).run("901", 1500).run("901", 3900, 0)


def test_until_it_has_changed_ends_a_train_may_be_anywhere_on_its_track():
    office = short_of_a_joint().reverse("901", 4200, 99_000).report("901", 3900, 2900).field().field()
    assert office.step(("management", m.Poll())).closed == ()


def test_no_circuit_frees_track_before_the_change_of_ends():
    office = short_of_a_joint().reverse("901", 4200, 99_000).field(occupy=[circuit(5000)]).field(clear=[circuit(5000)])
    assert office.held("901")[0] == 4200


def test_a_circuit_that_clears_just_after_the_reversal_counts_once_the_train_has_changed_ends():
    office = short_of_a_joint().reverse("901", 4200, 99_000).field(clear=[circuit(5000)])
    office.changes_ends("901", 4200).report("901", 5500, reversals=1)
    assert office.field(occupy=[circuit(3000)]).held("901")[0] == 4400


def test_a_computer_that_restarts_before_the_change_of_ends_is_given_the_reversed_authority():
    office = headed_in().reverse("901", FOLD_M, 99_000)
    office.epochs["901"] = 2
    office.step(office.says("901", 9350, version=0), after_s=CONTROL.takeover_s)
    assert [(each.train_epoch, each.reversals) for each in office.sent(m.Authority, to="901")] == [(2, 1)]


def test_every_other_reversal_is_for_backing():
    assert [Holder("901", reversals=count).backing for count in range(5)] == [False, True, False, True, False]


def test_only_a_circuit_that_clears_after_the_reversal_frees_track():
    office = short_of_a_joint().field(clear=[circuit(5000)])
    office.reverse("901", 4200, 99_000).changes_ends("901", 4200).report("901", 5500, reversals=1)
    assert office.field(occupy=[circuit(3000)]).held("901")[0] == 4200
    assert office.field(clear=[circuit(5000)]).held("901")[0] == 4400


@RESTART
def test_a_train_backs_only_once_it_has_changed_ends_and_all_the_way_on_sight(restart):
    office = headed_in().reverse("901", FOLD_M, 99_000)
    office = office.restart().field() if restart else office
    office.request("901", *track(FOLD_M, 6500, SIDING), start_m=FOLD_M)
    assert not office.sent(m.SwitchOrder)
    assert confirms(office).obey().end_m("901") == folded(6500)
    assert all(any(span.segment == segment for span in office.on_sight("901")) for segment in (0, SIDING))
    assert office.authorities["901"].reversed_at_m == FOLD_M


def test_reversed_again_it_goes_on_by_the_main_at_full_speed():
    office = confirms(headed_in().reverse("901", FOLD_M, 99_000))
    office.request("901", *track(FOLD_M, 6500, SIDING), start_m=FOLD_M).obey()
    office.report("901", folded(6600), folded(7600), reversals=1).reverse("901", folded(6500), 99_000)
    office.changes_ends("901", folded(6500)).report("901", 13_400, 12_400, reversals=2)
    office.request("901", *track(6500, 11_000, MAIN), start_m=folded(6500)).obey()
    authority = office.authorities["901"]
    assert (authority.spans[-1], authority.reversals, authority.slow_orders) == (Span(MAIN, 0, 3000), 2, ())


def test_a_train_never_backs_into_a_yard():
    office = Office().give("901", 1100).report("901", 1020, 20).reverse("901", 1100, 99_000)
    assert (office.authorities["901"].spans, office.authorities["901"].exits) == (track(1100, 0), False)
