"""The safety system looks only at what is near and at what has changed. None of that may alter what it decides."""

from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol import messages as m
from atcs.protocol.traffic import SlowOrder
from atcs.track.path import Path
from tests.nodes.office import MAIN, UNITS, WEST, Office, circuit, layout_of, track
from tests.nodes.test_safety_second_check import Puppet


def roster_of(**posts_m):
    holders = [Holder(name, path=Path(track(*ends_m))) for name, ends_m in posts_m.items()]
    return Roster(layout_of("moving"), holders)


def names(holders):
    return [holder.name for holder in holders]


def test_the_holders_of_some_track_are_each_found_once_and_in_the_order_in_which_they_joined():
    roster = roster_of(east=(13_000, 14_000), both=(7000, 9000), west=(1000, 2000))
    assert names(roster.along(track(0, 20_000))) == ["east", "both", "west"]
    assert names(roster.along(track(2000, 20_000))) == ["east", "both"]
    assert names(roster.along(track(2000, 7000))) == []
    assert [holder.rank for holder in roster.holders.values()] == [1, 2, 3]


def test_a_holder_is_found_on_track_that_it_gave_up_and_has_been_given_again():
    roster = roster_of(one=(7000, 9000))
    one = roster.holders["one"]
    one.path = Path(track(8500, 9000))
    roster.add(Holder("other", path=Path(track(0, 1000))))
    assert names(roster._listed[WEST]) == ["other"], "those who have left a segment do not pile up"
    roster.give(one, Path(track(7000, 9000)))
    assert names(roster.along(track(0, 8000))) == ["one", "other"]
    assert names(roster._listed[MAIN]) == ["one"]


def test_a_circuit_is_claimed_until_the_last_train_on_it_has_moved_off_or_gone():
    roster = roster_of(one=(0, 500), other=(1000, 3000))
    for holder in roster.holders.values():
        holder.believed_m = holder.wanted_m = holder.path.end_m
        roster.locate(holder)
    assert (roster.claims[circuit(0)], roster.claims[circuit(2000)], sum(roster.claims)) == (2, 1, 3)
    roster.recounted.clear()
    roster.locate(roster.holders["other"])
    assert not roster.recounted
    roster.holders["other"].trim(1000)
    roster.locate(roster.holders["other"])
    roster.remove(roster.holders["one"])
    assert (roster.claims[circuit(2000)], sum(roster.claims)) == (1, 1)
    assert roster.recounted == {circuit(0), circuit(2000)}
    assert roster.along(track(0, 2000)) == []


def test_a_train_that_is_given_part_of_an_unclaimed_circuit_is_asked_about_it():
    office = Office().give("902", 15_000).run("902", 13_500).give("901", 4000).run("901", 3500)
    assert office.field(occupy=[circuit(4000)]).polled == {"902": 14_000}
    assert not office.give("901", 4500).polled
    assert office.report("903").polled == {"901": 4000}


def test_so_is_one_whose_reservation_there_is_issued_later():
    office = Office().give("902", 10_500).run("902", 9500).give("901", 8000).run("901", 7995)
    assert office.field(occupy=[circuit(9000)]).polled == {"902": 10_000}
    assert not office.give("901", 9000).polled
    assert office.report("903").polled == {"901": 8060}


def test_an_unclaimed_circuit_is_an_obstruction_as_soon_as_the_train_that_explained_it_has_gone():
    office = Office().give("901", 7000).run("901", 3500).field(occupy=[circuit(4000)], clear=[circuit(2000)])
    assert office.report("901", finished=True).closed == track(4000, 6000)


def test_slow_orders_are_carried_once_each_and_in_the_order_in_which_they_were_given():
    posts_m = ((9000, 9500), (15_000, 16_000), (7000, 9000), (11_000, 11_500), (1000, 2000))
    orders = [SlowOrder(spans=track(*ends_m), speed_mm_s=5000, start_s=0, end_s=None) for ends_m in posts_m]
    office = Office(slow_orders=orders).give("901", 10_000)
    assert office.authorities["901"].slow_orders == (orders[0], orders[2], orders[4])


def test_once_a_rear_is_reported_in_a_circuit_that_has_cleared_any_field_report_frees_it():
    puppet = Puppet("fixed").grant("901", 8000).field(cleared=[circuit(2000)]).report("901", 2000)
    puppet.does(hears=[(UNITS[1], m.FieldReport(measured_s=puppet.t_s, switches=(), circuits=()))])
    assert puppet.grant("903", 4000).objection is None
    assert puppet.grant("903", 4001, version=2).objection


def test_the_second_check_keeps_nothing_of_a_train_that_has_finished():
    puppet = Puppet().grant("901", 9000).grant("901", 13_000, from_m=8500, version=2)
    second = puppet.report("901", finished=True).does(records={"holder 901": None}).field().vital._second
    assert not any((second._accounts, second._journal, second._passed, second._stirred, *second._routed.values()))


def test_an_order_to_a_switch_that_does_not_exist_is_against_nobody():
    assert Puppet().grant("901", 9000).order(7, "reverse").objection is None


def test_the_end_of_the_only_danger_is_told_however_long_it_has_lasted():
    office = Office().give("901", 7000).run("901", 1500).defect("high_water", 5000, 5200)
    office.field(after_s=100)
    assert len(office.field(defects=[]).logged("alarm_ended")) == 1
    assert office.closed == ()


def test_a_train_that_has_finished_leaves_the_journal_once_management_knows_and_a_gang_does_not():
    office = Office().give("901", 7000).permit("G1", 13_000, 14_000)
    office.step(("G1", m.PermitRelease(number=1)))
    office.report("901", finished=True)
    assert {"closed 901", "closed G1"} <= office.journal.keys()
    office.step().step()
    assert [key for key in office.journal if key.startswith("closed")] == ["closed G1"]
