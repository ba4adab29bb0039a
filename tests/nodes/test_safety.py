"""The safety system alone, on 40 km with a siding from km 18 to 22."""

import pytest

from atcs.nodes.dispatch.safety.system import SafetySystem
from atcs.protocol import messages as m
from atcs.protocol.plant import Position, Span
from tests.nodes.bench import Bench
from tests.support.running import railroad

WEST, MAIN, EAST, SIDING = range(4)
APPROACH = Span(WEST, 0, 18_000)


class Office(Bench):
    def __init__(self, signalling="moving", journal=None, **changes):
        built = railroad(signalling=signalling, fixed_block={"block_km": 2}, **changes)
        self.layout, self.control = built.layout, built.layout.rules.control
        self.journal = dict(journal or {})
        super().__init__("safety", SafetySystem(built.layout, built.slow_orders, self.journal))
        self.occupied, self.changed_s, self.switches = set(), {}, {}
        self.field_reports()

    def step(self, *mail, **options):
        super().step(*mail, **options)
        self.journal = {key: value for key, value in (self.journal | self.answer.records).items() if value}
        return self

    def field_reports(self, *, occupy=(), clear=()):
        self.occupied = (self.occupied | set(occupy)) - set(clear)
        self.changed_s |= dict.fromkeys((*occupy, *clear), self.t_s + 1)
        circuits = [
            m.CircuitState(c.id, c.id in self.occupied, self.changed_s.get(c.id)) for c in self.layout.plant.circuits
        ]
        report = m.FieldReport(
            measured_s=self.t_s + 1, switches=tuple(self.switches.values()), circuits=tuple(circuits)
        )
        return self.step(*((unit, report) for unit in {c.unit for c in self.layout.plant.circuits}))

    def circuit_at(self, offset_m):
        return self.layout.circuits_under(Span(WEST, offset_m, offset_m + 1))[0]

    def report(self, train, rear_m=None, *, version=0, can_stop=True, finished=False, epoch=1):
        rear = None if rear_m is None else Position(WEST, rear_m)
        fields = {"head": rear, "safe_rear": rear, "speed_mm_s": 0, "version": version, "can_stop": can_stop}
        return self.step((train, m.LocationReport(measured_s=self.t_s, finished=finished, **fields)), epoch=epoch)

    def ask(self, train, *spans):
        if train not in self.node.holders:  # It stands where its first request starts.
            start = Position(*spans[0][:2])
            fields = {"safe_rear": None, "speed_mm_s": 0, "version": 0, "can_stop": True}
            self.step(
                (train, m.LocationReport(measured_s=self.t_s, head=None if start == (WEST, 0) else start, **fields))
            )
        return self.step(("management", m.AuthorityRequest(holder=train, start_m=0, spans=spans)))

    def obey(self):
        """The field locks every switch as it has just been ordered to."""
        for order in self.sent(m.SwitchOrder):
            self.switches[order.switch] = m.SwitchState(order.switch, order.lie, order.ordered_s)
        return self.field_reports()

    def restrict(self, train, end_m):
        return self.step(("management", m.RestrictRequest(holder=train, end_m=end_m)))

    def permit(self, gang, span):
        return self.step(("management", m.PermitRequest(holder=gang, number=1, spans=(span,))))

    @property
    def refused(self):
        return [(refusal.reason, *refusal.conflicts_with) for refusal in self.sent(m.Refusal)]

    @property
    def granted(self):
        return self.sent(m.Authority) + self.sent(m.Permit)

    def released_m(self, train):
        return self.node.holders[train].path.start_m


def test_free_plain_track_is_issued_and_journalled_in_the_same_answer():
    office = Office().ask("901", Span(WEST, 0, 5000))
    assert [(a.version, a.spans) for a in office.sent(m.Authority, to="901")] == [(1, (Span(WEST, 0, 5000),))]
    assert "holder 901" in office.answer.records


def test_a_conflict_is_refused_by_name_and_leaves_nothing_reserved():
    office = Office().ask("901", Span(WEST, 0, 5000))
    assert office.ask("902", Span(WEST, 9000, 4999)).refused == [("conflict", "901")]
    assert office.ask("903", Span(WEST, 9000, 5000)).granted


def test_of_two_requests_in_one_tick_only_one_gets_the_track():
    office = Office().report("901").report("902")
    requests = (m.AuthorityRequest(holder=train, start_m=0, spans=(Span(WEST, 0, 5000),)) for train in ("901", "902"))
    office.step(*(("management", request) for request in requests))
    assert ([a.holder for a in office.granted], office.refused) == (["901"], [("conflict", "901")])


def test_nothing_is_issued_over_a_switch_until_the_field_confirms_but_the_track_is_reserved():
    office = Office().ask("901", APPROACH, Span(SIDING, 0, 3000))
    (order,) = office.sent(m.SwitchOrder)
    assert (order.lie, office.granted) == ("reverse", [])
    assert office.ask("902", Span(SIDING, 3500, 2000)).refused == [("conflict", "901")]

    office.switches[order.switch] = m.SwitchState(order.switch, None, order.ordered_s)
    assert not office.field_reports().granted
    office.switches[order.switch] = m.SwitchState(order.switch, "reverse", order.ordered_s - 1)
    assert not office.field_reports().granted, "it lies right, but has not had this order"
    office.switches[order.switch] = m.SwitchState(order.switch, "reverse", order.ordered_s)
    assert office.field_reports().granted


def test_a_switch_that_never_locks_ends_in_a_refusal_that_frees_the_reservation():
    office = Office().ask("901", APPROACH, Span(SIDING, 0, 3000))
    assert office.step(after_s=office.control.reserve_timeout_s).refused == [("switch", "switch 0")]
    assert office.ask("902", Span(SIDING, 3500, 2000)).granted


def test_track_that_becomes_occupied_while_the_switch_moves_is_not_issued():
    office = Office().ask("901", APPROACH, Span(SIDING, 0, 3000))
    office.occupied.add(office.circuit_at(9000))
    assert office.obey().refused == [("occupied", f"circuit {office.circuit_at(9000)}")]
    assert not office.granted


def test_a_silent_units_track_is_unknown():
    office = Office().step(after_s=700).ask("901", Span(WEST, 0, 5000))
    assert office.refused == [("field_silent", "wayside-1")]


def test_a_train_foul_of_a_turnout_blocks_the_other_track():
    assert Office().ask("901", Span(SIDING, 2000, 59)).ask("902", Span(MAIN, 2000, 10)).refused == [("conflict", "901")]
    assert Office().ask("901", Span(SIDING, 2000, 60)).ask("902", Span(MAIN, 2000, 10)).granted


@pytest.mark.parametrize(
    ("signalling", "spans", "reason"),
    [
        ("moving", [Span(MAIN, 500, 0), Span(SIDING, 0, 500)], "bad_path"),
        ("moving", [Span(WEST, 0, 500), Span(EAST, 0, 500)], "bad_path"),
        ("moving", [Span(WEST, 0, 18_001)], "bad_path"),
        ("moving", [Span(9, 0, 10)], "bad_path"),
        ("moving", [Span(WEST, 10, 10)], "bad_path"),
        ("virtual", [Span(WEST, 0, 401)], "bad_end"),
        ("fixed", [Span(WEST, 0, 400)], "bad_end"),
    ],
)
def test_an_impossible_request_is_refused(signalling, spans, reason):
    assert Office(signalling).ask("901", *spans).refused == [(reason,)]


@pytest.mark.parametrize("head_m", [None, 4000])
def test_a_first_request_must_start_where_the_train_is(head_m):
    assert Office().report("901", head_m).ask("901", Span(WEST, 5000, 9000)).refused == [("bad_path",)]


def test_only_management_may_ask():
    office = Office().report("901")
    assert not office.step(("901", m.AuthorityRequest(holder="901", start_m=0, spans=(APPROACH,)))).granted


@pytest.mark.parametrize(("signalling", "released_m"), [("moving", 2975), ("virtual", 2800), ("fixed", 0)])
def test_a_report_releases_what_the_signalling_allows(signalling, released_m):
    office = Office(signalling).ask("901", Span(WEST, 0, 6000))
    office.field_reports(occupy=[office.circuit_at(0), office.circuit_at(2000)])
    assert office.report("901", 3000, version=1).released_m("901") == released_m


def test_under_fixed_block_a_circuit_is_released_only_if_it_clears_in_its_turn():
    office = Office("fixed").ask("901", Span(WEST, 0, 6000))
    first, second, third = map(office.circuit_at, (0, 2000, 4000))
    office.field_reports(occupy=[first]).field_reports(occupy=[second]).field_reports(clear=[first])
    assert office.released_m("901") == 2000
    assert office.field_reports(clear=[second]).released_m("901") == 2000, "the train cannot have vanished"
    office.field_reports(occupy=[second]).field_reports(occupy=[third]).field_reports(clear=[second])
    assert office.released_m("901") == 4000


def test_silent_train_keeps_its_track():
    office = Office().ask("901", Span(WEST, 0, 5000)).step(after_s=86_400).field_reports()
    assert office.ask("902", Span(WEST, 0, 100)).refused == [("conflict", "901")]


def test_track_cut_from_an_authority_is_held_until_the_train_confirms_that_version_and_can_stop():
    office = Office().ask("901", Span(WEST, 0, 9000)).restrict("901", 4000)
    assert [(a.version, a.spans) for a in office.granted] == [(2, (Span(WEST, 0, 4000),))]
    beyond = Span(WEST, 8000, 5000)
    assert office.report("901", version=1).ask("902", beyond).refused == [("conflict", "901")]
    assert office.report("901", version=2, can_stop=False).ask("902", beyond).refused == [("conflict", "901")]
    assert office.report("901", version=2).ask("902", beyond).granted


def test_a_restriction_also_cancels_a_reservation():
    office = Office().ask("901", Span(WEST, 0, 9000)).ask("901", APPROACH, Span(SIDING, 0, 3000))
    orders = office.answer
    office.restrict("901", 9000).answer = orders
    assert not office.obey().granted


def test_after_a_restart_what_was_granted_still_stands_under_a_new_epoch():
    before = Office().ask("901", Span(WEST, 0, 9000)).restrict("901", 4000)
    after = Office(journal=before.journal)
    assert [(e.epoch, e.body.version) for e in after.answer.messages if e.receiver == "901"] == [(2, 2)]
    assert after.ask("902", Span(WEST, 8000, 5000)).refused == [("conflict", "901")]


def test_a_second_computer_cannot_claim_a_train_or_release_its_track():
    office = Office().ask("901", Span(WEST, 0, 5000)).report("901", finished=True, epoch=2)
    assert office.refused == [("second_claim", "901")]
    assert "901" in office.node.holders


def test_an_authority_carries_the_slow_orders_that_lie_in_it():
    orders = [{"from_km": km, "to_km": km + 1, "speed_kmh": 36, "start": "05:00"} for km in (2, 8)]
    (authority,) = Office(slow_orders=orders).ask("901", Span(WEST, 0, 5000)).granted
    assert [(o.spans, o.speed_mm_s) for o in authority.slow_orders] == [((Span(WEST, 2000, 3000),), 10_000)]


def test_a_permit_keeps_everyone_out_until_its_own_gang_releases_it():
    office = Office().permit("G1", Span(WEST, 3000, 4000))
    assert office.sent(m.Permit, to="G1")
    assert office.permit("G2", Span(WEST, 3500, 4500)).refused == [("conflict", "G1")]
    office.step(("G2", m.PermitRelease(number=1)), ("G1", m.PermitRelease(number=7)))
    assert office.ask("901", Span(WEST, 0, 5000)).refused == [("conflict", "G1")]
    assert office.step(("G1", m.PermitRelease(number=1))).ask("901", Span(WEST, 0, 5000)).granted
    assert "holder G1" not in office.journal
