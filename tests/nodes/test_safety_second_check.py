"""The second check, with the test playing a first check that has gone wrong.

That it passes what is right is shown by every other test of the safety system, since each runs with it.
"""

import json

import pytest
from msgspec.structs import replace

from atcs.nodes.dispatch.safety.second_check import SecondCheck
from atcs.nodes.dispatch.safety.vital import Vital
from atcs.protocol import messages as m
from atcs.protocol.node import Answer
from atcs.protocol.plant import Span
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import HardwareUpset, ShutDown
from tests.nodes.office import EAST, MAIN, SIDING, UNITS, WEST, circuit, layout_of, location, track, way

SHUT_DOWN = "the safety system has shut down to manual working, as its two checks disagree: "


def envelope(sender, receiver, body):
    return m.Envelope(sender=sender, receiver=receiver, epoch=1, sequence=1, sent_s=0, body=body)


class Puppet:
    """A first check that says what it is told to. `objection` is the second check's, once it has one."""

    def __init__(self, signalling="moving"):
        self.layout, self.journal, self.t_s, self.objection = layout_of(signalling), {}, 0, None
        self.restart()

    def restart(self):
        self.vital = Vital(self, SecondCheck(self.layout.plant, self.layout.rules, self.journal))
        return self.field(lies=("normal", "normal"))

    def step(self, t_s, inbox, readings):
        self.news, self.called_with = inbox, (t_s, readings)
        return self._answer

    def does(self, *bodies, hears=(), records=None):
        assert self.objection is None
        self.t_s += 1
        self._answer = Answer([envelope("safety", f"node {i}", body) for i, body in enumerate(bodies)])
        self._answer.records = records or {}
        self.answer = self.vital.step(self.t_s, [envelope(sender, "safety", body) for sender, body in hears], ())
        self.journal = {key: text for key, text in (self.journal | self.answer.records).items() if text}
        if self.answer is not self._answer:
            self.objection = self.answer.events[0]["text"].removeprefix(SHUT_DOWN)
        return self

    def field(self, *, occupied=(), cleared=(), lies=(), defects=(), units=UNITS, changed_s=None):
        changed_s = self.t_s + 1 if changed_s is None else changed_s
        circuits = [
            m.CircuitState(c.id, c.id in occupied, changed_s if c.id in (*occupied, *cleared) else None)
            for c in self.layout.plant.circuits
        ]
        switches = [m.SwitchState(n, lie, None) for n, lie in enumerate(lies)]
        report = m.FieldReport(
            measured_s=self.t_s, switches=tuple(switches), circuits=tuple(circuits), defects=tuple(defects)
        )
        return self.does(hears=[(unit, report) for unit in units])

    def grant(self, train, to_m, by=MAIN, *, from_m=0, version=1, spans=None, told=None, **entry):
        spans = spans or way(train, by).between(from_m, to_m).spans
        fields = {"version": version, "start_m": from_m, "spans": spans}
        fields |= told or {}
        self.sent = m.Authority(holder=train, train_epoch=1, exits=False, **{"slow_orders": ()} | fields)
        fields.pop("slow_orders", None)
        entry = fields | {"is_gang": False, "issued_m": to_m, "cleared_s": self.t_s + 1} | entry
        return self.does(self.sent, records={f"holder {train}": json.dumps(entry)})

    def permit(self, gang, from_m, to_m, by=MAIN, number=1):
        spans = track(from_m, to_m, by)
        entry = {"version": number, "start_m": 0, "spans": spans, "is_gang": True, "issued_m": to_m - from_m}
        records = {f"holder {gang}": json.dumps(entry | {"cleared_s": 0})}
        return self.does(m.Permit(holder=gang, number=number, spans=spans), records=records)

    def order(self, switch, lie):
        return self.does(m.SwitchOrder(switch=switch, lie=lie, ordered_s=self.t_s, expires_s=self.t_s + 30))

    def report(self, train, rear_m=None, **fields):
        rear = None if rear_m is None else way(train).position_at(rear_m)
        return self.does(hears=[(train, location(self.t_s, None, rear, **fields))])


def test_on_a_disagreement_nothing_is_stored_or_sent_then_or_afterwards():
    puppet = Puppet().grant("901", 5000).grant("903", 1000)
    alarm = {"kind": "alarm", "what": "shut_down", "text": SHUT_DOWN + "903 was given track that 901 holds"}
    assert puppet.answer == Answer(outputs=[ShutDown()], events=[alarm])
    assert puppet.vital.step(99, [], ()) == Answer()


def test_the_first_check_is_given_the_time_and_the_readings():
    puppet, readings = Puppet(), [HardwareUpset(present=True)]
    puppet.vital.step(99, [], readings)
    assert puppet.called_with == (99, readings)


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("first", "second"), [("901", "902"), ("902", "901")])
def test_two_trains_may_be_given_track_up_to_the_same_point_and_not_a_metre_more(first, second, restart):
    puppet = Puppet().grant(first, 5000, from_m=1000)
    puppet = puppet.restart() if restart else puppet
    assert puppet.grant(second, 15_000).objection is None
    assert puppet.grant(second, 15_001, version=2).objection == f"{second} was given track that {first} holds"


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("leader", "follower"), [("901", "903"), ("902", "904")])
def test_track_behind_a_train_is_free_only_up_to_the_rear_that_it_has_reported(leader, follower, restart):
    puppet = Puppet().grant(leader, 15_000, from_m=1000)
    puppet = puppet.restart() if restart else puppet
    assert puppet.grant(follower, 1000).objection is None
    puppet.report(leader, 9000).report(leader, 3000)
    assert puppet.grant(follower, 9000, version=2).objection is None
    assert puppet.grant(follower, 9001, version=3).objection


def test_a_rear_on_track_that_the_train_was_never_given_frees_nothing():
    assert Puppet().grant("901", 5000).report("901", 13_000).grant("903", 100).objection


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("fields", "free"), [({"version": 2}, True), ({"version": 1}, False), ({"version": 2, "can_stop": False}, False)]
)
def test_cut_track_is_free_only_once_the_train_has_confirmed(fields, free, restart):
    puppet = Puppet().grant("901", 14_000).grant("901", 4000, version=2)
    if restart:
        entry = json.loads(puppet.journal["holder 901"]) | {"spans": track(0, 14_000)}
        puppet.journal["holder 901"] = json.dumps(entry)
        puppet.restart()
    assert (puppet.report("901", **fields).grant("902", 7000).objection is None) == free


def test_a_train_that_is_sent_by_the_other_track_after_a_cut_is_protected_there():
    puppet = Puppet().grant("901", 11_000).grant("901", 4000, version=2).report("901", version=2)
    puppet.field(lies=["reverse"]).grant("901", 11_000, SIDING, version=3)
    assert puppet.permit("G1", 9000, 10_000).objection is None
    assert puppet.permit("G2", 9000, 10_000, SIDING).objection == "G2 was given track that 901 holds"


@pytest.mark.parametrize(("from_m", "objected"), [(8059, True), (8060, False)])
def test_the_clearance_of_a_turnout_belongs_to_both_tracks(from_m, objected):
    assert bool(Puppet().grant("901", 11_000, SIDING, from_m=from_m).grant("902", 13_000).objection) == objected
    assert bool(Puppet().grant("901", 11_000, SIDING, from_m=8001).permit("G1", from_m, 9000).objection) == objected


@pytest.mark.parametrize(("train", "switch"), [("901", 0), ("902", 1)])
def test_a_train_is_sent_only_over_a_switch_that_its_own_unit_reports_locked_for_it(train, switch):
    puppet = Puppet().field(lies=("reverse", "reverse"), units=UNITS[1:]).grant(train, 8000)
    objection = puppet.grant(train, 8001, SIDING, version=2).objection
    assert objection == f"{train} was sent over switch {switch}, which is not locked reverse"
    assert Puppet().field(lies=[None, None]).grant(train, 8001).objection.endswith("not locked normal")


def test_a_switch_that_unlocks_does_not_stop_an_extension_beyond_it():
    assert Puppet().grant("901", 9000).field(lies=[None]).grant("901", 10_000, version=2).objection is None


def test_devices_that_do_not_exist_are_ignored():
    switches = (m.SwitchState(-2, "reverse", 0), m.SwitchState(2, "reverse", 0))
    circuits = (m.CircuitState(-12, True, 0), m.CircuitState(14, True, 0))
    report = m.FieldReport(measured_s=0, switches=switches, circuits=circuits)
    assert Puppet().does(hears=[(UNITS[0], report)]).grant("901", 9000).objection is None


def test_a_route_must_follow_the_rails():
    spans = (Span(WEST, 0, 8000), Span(EAST, 0, 1000))
    assert Puppet().grant("901", 9000, spans=spans).objection == "a route leaves the rails"


def test_a_switch_is_not_ordered_against_a_train_until_its_rear_has_passed_or_it_has_finished():
    puppet = Puppet().report("902").grant("904", 1000).grant("901", 9000)
    assert puppet.order(0, "normal").order(1, "reverse").objection is None
    assert puppet.report("901", 8000).order(0, "reverse").objection == "switch 0 was ordered against 901"
    assert Puppet().grant("901", 9000).report("901", 8001).order(0, "reverse").objection is None
    assert Puppet().grant("901", 9000).report("901", finished=True).order(0, "reverse").objection is None


def test_a_train_that_has_trailed_through_a_switch_has_passed_it_when_its_rear_is_at_the_points():
    puppet = Puppet().grant("901", 15000)
    points_m = puppet.layout.points_m(puppet.layout.plant.switches[1])
    assert puppet.report("901", points_m).order(1, "reverse").objection is None
    puppet = Puppet().grant("901", 15000).report("901", points_m - 1)
    assert puppet.order(1, "reverse").objection == "switch 1 was ordered against 901"


def test_a_repeat_of_an_order_or_a_grant_that_was_passed_is_not_judged_again():
    order = m.SwitchOrder(switch=0, lie="reverse", ordered_s=0, expires_s=30)
    assert Puppet().does(order).grant("901", 9000).does(order).objection is None
    puppet = Puppet().grant("901", 5000)
    sent = puppet.sent
    puppet.does(records={"holder 901": "{}"})
    assert puppet.does(sent, sent).objection is None
    assert puppet.does(sent, replace(sent)).objection == "what was sent to 901 is not what was journalled"


def test_nothing_may_be_repeated_to_a_holder_that_has_been_struck_from_the_journal():
    puppet = Puppet().grant("901", 5000).report("901", finished=True).does(records={"holder 901": None})
    assert puppet.does(puppet.sent).objection == "what was sent to 901 is not what was journalled"


@pytest.mark.parametrize("entry", [{"issued_m": 4999}, {"issued_m": 5001}])
def test_a_grant_must_be_what_was_journalled(entry):
    assert Puppet().grant("901", 5000, **entry).objection == "what was sent to 901 is not what was journalled"


def test_a_grant_must_have_been_journalled_at_all():
    puppet = Puppet().grant("901", 5000)
    assert puppet.does(replace(puppet.sent, version=2)).objection
    assert Puppet().does(m.Permit(holder="G1", number=0, spans=track(0, 100))).objection


def test_an_earlier_version_may_go_out_in_the_same_answer_but_may_not_have_grown():
    puppet = Puppet().grant("901", 5000)
    first = puppet.sent
    assert puppet.grant("901", 3000, version=2).does(replace(first)).objection is None
    longer = replace(first, spans=track(0, 5001))
    assert puppet.does(longer).objection == "an old authority of 901 has grown"


def test_a_version_may_not_be_sent_again_with_more_in_it_even_if_that_was_journalled():
    assert Puppet().grant("901", 5000).grant("901", 5001).objection == "an old authority of 901 has grown"
    assert Puppet().grant("901", 5000).grant("901", 3000, version=2).grant("901", 3001, version=2).objection


def test_track_is_struck_from_the_journal_only_on_its_holders_word():
    gone = {"holder 901": None}
    assert Puppet().grant("901", 5000).report("901").does(records=gone).objection == (
        "901's track was freed without its word"
    )
    puppet = Puppet().grant("901", 5000).report("901", finished=True).report("901")
    assert puppet.grant("903", 1000).does(records=gone).does(records={"epoch": None}).objection is None


@pytest.mark.parametrize(("number", "free"), [(1, False), (2, True), (3, True)])
def test_a_gangs_track_is_free_once_it_has_released_that_permit(number, free):
    puppet = Puppet().permit("G1", 3000, 4000, number=2).does(hears=[("G1", m.PermitRelease(number=number))])
    assert (puppet.grant("901", 3001).objection is None) == free


@pytest.mark.parametrize("restarted", [False, True])
def test_only_a_gang_frees_its_track_by_releasing_a_permit(restarted):
    puppet = Puppet().grant("901", 2000).permit("G1", 3000, 4000)
    puppet = puppet.restart() if restarted else puppet
    puppet.does(hears=[(name, m.PermitRelease(number=9)) for name in ("901", "G1")])
    assert puppet.permit("G2", 3000, 4000).objection is None
    assert puppet.grant("903", 1000).objection == "903 was given track that 901 holds"


def test_no_circuit_is_given_that_is_unreported_or_that_is_occupied_by_nobody_known():
    objection = f"901 was given circuit {circuit(4000)}, which is not known to be free"
    puppet = Puppet().field(occupied=[circuit(4000)]).grant("901", 4000)
    assert puppet.grant("901", 4001, version=2).objection == objection
    puppet = Puppet().field(occupied=[circuit(4000)]).grant("902", 14_000)
    assert puppet.grant("902", 14_001, version=2).objection
    puppet = Puppet()
    puppet.vital = Vital(puppet, SecondCheck(puppet.layout.plant, puppet.layout.rules, {}))
    assert puppet.field(units=UNITS[:1]).grant("902", 1).objection.endswith("not known to be free")


def test_a_train_may_follow_another_into_an_occupied_circuit():
    puppet = Puppet().grant("901", 7000).field(occupied=[circuit(4000)]).report("901", 4500)
    assert puppet.grant("903", 4400).objection is None
    assert Puppet().field(occupied=[circuit(3000)]).grant("901", 7000, from_m=4000).grant("903", 2001).objection


@pytest.mark.parametrize(("kind", "objected"), [("intrusion", True), ("hotbox", False), ("signal_dark", False)])
def test_no_authority_is_extended_into_a_defect(kind, objected):
    puppet = Puppet().field(defects=[m.Defect(kind, track(5000, 5100))]).grant("901", 5000)
    assert puppet.grant("901", 5001, version=2).objection == ("901 was sent into a defect" if objected else None)


def test_nor_is_a_first_authority_or_a_permit_given_over_one():
    defects = [m.Defect("intrusion", track(5000, 5100))]
    assert Puppet().field(defects=defects).grant("901", 5001).objection == "901 was sent into a defect"
    assert Puppet().field(defects=defects).permit("G1", 4000, 6000).objection == "G1 was sent into a defect"


def test_a_train_that_is_on_a_defect_may_be_given_the_way_off_it():
    puppet = Puppet().grant("901", 5050).field(defects=[m.Defect("intrusion", track(5000, 5100))])
    assert puppet.grant("901", 6000, version=2).objection is None


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("leader", "follower", "post_m"), [("901", "903", 1), ("902", "904", 19_000)])
@pytest.mark.parametrize(("signalling", "by_voice"), [("fixed", False), ("moving", True)])
def test_a_circuit_that_clears_behind_a_train_frees_that_circuit_alone(
    signalling, by_voice, leader, follower, post_m, restart
):
    puppet = Puppet(signalling).grant(leader, 6000)
    puppet = puppet.restart() if restart else puppet
    puppet.report(leader, by_voice=by_voice).report(leader).field(cleared=[circuit(post_m)])
    assert puppet.grant(follower, 2000).objection is None
    assert puppet.grant(follower, 2001, version=2).objection


@pytest.mark.parametrize("restart", [False, True])
def test_no_other_change_of_a_circuit_frees_it(restart):
    def held(signalling, gang=False, ago_s=0, **change):
        puppet = Puppet(signalling).permit("G1", 0, 1000) if gang else Puppet(signalling).grant("901", 6000)
        granted_s = puppet.t_s
        puppet = puppet.restart() if restart else puppet
        return bool(puppet.field(**change, changed_s=granted_s - ago_s).grant("903", 100).objection)

    assert not held("fixed", cleared=[circuit(1)])
    assert held("fixed", cleared=[circuit(1)], ago_s=1)
    assert held("fixed", occupied=[circuit(1)])
    assert held("fixed", cleared=[circuit(2000)])
    assert held("fixed", gang=True, cleared=[circuit(1)])
    assert held("moving", cleared=[circuit(1)])


def test_circuits_free_a_trains_track_in_turn_and_never_beyond_its_end():
    cleared = [circuit(post_m) for post_m in (1, 2000, 4000)]
    assert Puppet("fixed").grant("901", 8000).field(cleared=cleared).grant("903", 6000).objection is None
    assert (
        Puppet("fixed")
        .grant("901", 2000)
        .field(cleared=cleared)
        .grant("901", 8000, version=2)
        .grant("903", 2001)
        .objection
    )
    assert (
        Puppet("fixed").grant("901", 8000).report("901", 1999).field(cleared=cleared[1:]).grant("903", 2000).objection
    )


def test_a_switch_may_be_thrown_once_a_train_has_confirmed_a_cut_that_ends_at_it():
    puppet = Puppet().grant("901", 9000).grant("901", 8000, version=2).report("901", version=2)
    assert puppet.order(0, "reverse").objection is None


def turned_round(puppet, from_m=6000, to_m=3000, *, at_m=6000, version=2, reversals=1, by=MAIN, train="901"):
    """An authority for backing from one post to another, on a route that has been folded."""
    spans, told = track(from_m, to_m, by), {"reversals": reversals, "reversed_at_m": at_m}
    return puppet.grant(train, 2 * at_m - to_m, from_m=2 * at_m - from_m, version=version, spans=spans, told=told)


@pytest.mark.parametrize(
    "wrong",
    [{"from_m": 5999}, {"to_m": 2999}, {"version": 1}, {"reversals": 2}, {"from_m": 9000, "by": SIDING, "at_m": 9000}],
    ids=["leaves out its head", "beyond what it had", "an old version", "out of turn", "on another track"],
)
def test_an_authority_may_be_turned_round_only_onto_the_track_that_the_train_had(wrong):
    end_m = wrong.get("at_m", 6000)
    assert turned_round(Puppet().grant("901", end_m, from_m=3000), end_m, at_m=end_m).objection is None
    objection = turned_round(Puppet().grant("901", end_m, from_m=3000), **wrong).objection
    assert objection == "901's authority was turned round onto other track"


@pytest.mark.parametrize(("to_m", "agreed"), [(4000, True), (3999, False)])
def test_a_train_is_not_turned_round_onto_track_that_it_has_given_up_to_another(to_m, agreed):
    puppet = Puppet().grant("901", 6000, from_m=3000).report("901", 4500).grant("903", 4000)
    assert turned_round(puppet, to_m=to_m).objection == (None if agreed else "901 was given track that 903 holds")


def test_a_train_is_not_turned_round_over_a_switch_that_has_moved_behind_it():
    puppet = Puppet().grant("901", 10_000, from_m=7000).field(lies=("reverse", "normal"))
    assert "switch 0" in turned_round(puppet, 10_000, 7500, at_m=10_000).objection


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("reversals", "free"), [(0, False), (1, True)])
def test_after_a_reversal_only_a_train_that_has_changed_ends_frees_any_track(reversals, free, restart):
    puppet = turned_round(Puppet().grant("901", 6000, from_m=3000))
    puppet = puppet.restart() if restart else puppet
    puppet.report("901", 4500, reversals=reversals).field(lies=("normal", "normal"))
    assert (puppet.grant("902", 15_500).objection is None) == free


def test_turned_round_short_of_its_rear_a_train_keeps_the_rest_until_it_confirms():
    def puppet():
        return turned_round(Puppet().grant("901", 6000, from_m=3000), to_m=4000)

    assert puppet().grant("903", 3000).objection is None
    assert puppet().grant("903", 3001).objection
    assert puppet().report("901", version=2, reversals=1).grant("903", 4000).objection is None


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("version", "to_m", "agreed"), [(1, 6000, True), (1, 6001, False), (2, 6000, False)])
def test_an_authority_from_before_a_reversal_may_still_be_on_its_way_but_may_not_grow(version, to_m, agreed, restart):
    puppet = turned_round(Puppet().grant("901", 6000, from_m=3000))
    puppet = puppet.restart() if restart else puppet
    old = {"holder": "901", "train_epoch": 1, "start_m": 3000, "exits": False, "slow_orders": ()}
    assert (puppet.does(m.Authority(version=version, spans=track(3000, to_m), **old)).objection is None) == agreed


def test_under_fixed_block_a_circuit_that_cleared_before_a_reversal_frees_nothing():
    puppet = Puppet("fixed").grant("901", 6000, from_m=3000).field(cleared=[circuit(5000)], changed_s=2)
    puppet = turned_round(puppet).field(cleared=[circuit(5000)], changed_s=2, lies=("normal", "normal"))
    assert puppet.grant("902", 16_000).objection == "902 was given track that 901 holds"


CAR = Span(SIDING, 1500, 1540)
BESIDE_CAR = circuit(9500, SIDING)


def with_a_car(sender="902", span=CAR, left_s=2):
    puppet = Puppet().grant("902", 1000).does(hears=[(sender, m.CarSetOut(span=span, left_s=left_s))])
    return puppet.field(occupied=[BESIDE_CAR], lies=("reverse", "normal"), changed_s=0)


def heads_in(puppet, to_m=9500, *, on_sight=True):
    order = SlowOrder(spans=track(8060, 10_000, SIDING), speed_mm_s=6000, start_s=0, end_s=None, on_sight=on_sight)
    return puppet.grant("901", to_m, SIDING, told={"slow_orders": (order,)}).objection is None


def test_a_train_may_be_given_an_occupied_circuit_only_on_sight_and_up_to_a_car_that_a_crew_has_told_of():
    assert heads_in(with_a_car())
    assert not heads_in(with_a_car(), 9501)
    assert not heads_in(with_a_car(), on_sight=False)
    assert not heads_in(with_a_car(sender="wayside-1"))
    assert not heads_in(with_a_car(span=Span(99, 1500, 1540)))
    assert not heads_in(with_a_car(span=Span(SIDING, 3000, 3040)))


def test_a_car_across_a_joint_is_known_only_in_the_first_of_its_circuits():
    puppet = Puppet().grant("902", 1000).does(hears=[("902", m.CarSetOut(span=Span(SIDING, 1990, 2030), left_s=2))])
    puppet.field(occupied=[BESIDE_CAR, circuit(10_500, SIDING)], lies=("normal", "reverse"), changed_s=0)
    order = SlowOrder(spans=track(8060, 11_940, SIDING), speed_mm_s=6000, start_s=0, end_s=None, on_sight=True)
    assert (
        "not known to be free" in puppet.grant("902", 9000, SIDING, version=2, told={"slow_orders": (order,)}).objection
    )


def test_a_crews_word_for_a_car_lapses_if_its_circuit_never_shows_it():
    puppet = Puppet().grant("902", 1000).does(hears=[("902", m.CarSetOut(span=CAR, left_s=0))]).field()
    assert not heads_in(puppet.field(occupied=[BESIDE_CAR], lies=("reverse", "normal"), changed_s=0))


def test_the_second_check_remembers_a_car_after_a_restart():
    puppet = Puppet()
    puppet.journal["findings"] = json.dumps({"cars": [[BESIDE_CAR, [CAR, 100]]]})
    assert heads_in(puppet.restart().field(occupied=[BESIDE_CAR], lies=("reverse", "normal")))


@pytest.mark.parametrize("left_s", [0, 9999])
@pytest.mark.parametrize("since", ["cleared", "occupied"])
def test_a_crews_word_for_a_car_lapses_once_its_circuit_has_changed(since, left_s):
    puppet = with_a_car(left_s=left_s).field(**{since: [BESIDE_CAR]}, changed_s=1)
    assert not heads_in(puppet.field(occupied=[BESIDE_CAR], lies=("reverse", "normal"), changed_s=0))
