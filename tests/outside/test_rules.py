"""The rules of `atcs conform`, against nodes in this process."""

from typing import get_args

import pytest
from msgspec.structs import replace

from atcs.protocol.addresses import Kind
from atcs.protocol.base import InputError
from atcs.studies.conform.exam import rules_of
from tests.outside.flaws import FLAWS
from tests.outside.pupil import Example, Meddler, Pupil, but_passed, sit, with_body
from tests.support.machine import ROOT

RULES = {rule.id: rule for kind in get_args(Kind) for rule in rules_of(kind)}


@pytest.mark.parametrize("kind", get_args(Kind))
def test_our_own_node_passes_every_rule(kind):
    assert but_passed(sit(Pupil(kind))) == {}


def test_the_examples_pass_all_but_what_they_leave_out():
    assert but_passed(sit(Pupil("track-forces", Example))) == {}
    left_out = dict.fromkeys(("onboard.change-ends", "onboard.take-over", "onboard.set-out"), "omitted")
    assert but_passed(sit(Pupil("onboard", Example))) == left_out


@pytest.mark.parametrize("name", RULES)
def test_a_node_with_one_flaw_fails_just_that_rule(name):
    verdicts = sit(FLAWS[name]())

    wrong = {name: result for name, result in but_passed(verdicts).items() if result != "unchecked"}
    assert wrong == {name: "omitted" if RULES[name].optional else "failed"}
    assert verdicts[name].expected
    assert verdicts[name].got


def test_a_verdict_says_what_was_sent_what_was_expected_and_what_came():
    verdict = sit(FLAWS["wayside.expired"](), "wayside.expired")["wayside.expired"]

    assert '"type": "switch_order"' in verdict.sent
    assert verdict.expected == "no `throw_switch`, since the order has expired"
    assert verdict.got == '[{"type": "throw_switch", "switch": 0, "lie": "reverse"}]'


def test_nothing_passes_for_a_node_that_never_joins():
    results = {name: verdict.result for name, verdict in sit(FLAWS["seal.login"]()).items()}

    assert results.pop("seal.login") == "failed"
    assert set(results.values()) == {"unchecked"}


def test_a_handler_that_alters_a_message_is_found_out():
    class Altering(Meddler):
        def say(self, envelope):
            return with_body(envelope, short_of_m=1)

    assert sit(Pupil("handler", Altering))["frame.own-name"].result == "failed"


def test_a_node_that_keeps_no_lock_step_may_speak_between_calls():
    class Free(Pupil):
        lockstep = False

        def on_call(self, call):
            """It says everything in a further reply to the call before."""
            earlier = self.reply
            super().on_call(call)
            if earlier:
                self.said.pop()
                self.say(replace(self.reply, number=earlier.number))
                self.say(replace(self.reply, messages=(), outputs=()))

    assert but_passed(sit(Free("wayside"))) == {"frame.repeat": "unchecked"}


def test_a_rule_is_chosen_by_its_name_or_a_pattern():
    checks = [rule.id for rule in rules_of("wayside", ["link.a[gd]*", "wayside.cut"]) if rule.check]

    assert checks == ["frame.hello", "frame.reply", "link.address", "link.age", "wayside.cut"]
    with pytest.raises(InputError, match=r"--rule: wayside has no rule 'link\.aeg'.*link\.age"):
        rules_of("wayside", ["link.aeg"])


def test_each_rule_points_at_a_heading_of_the_specification_and_is_documented():
    specification, page = ((ROOT / name).read_text() for name in ("protocol/README.md", "docs/outside-nodes.md"))

    for rule in RULES.values():
        assert f"\n## {rule.section}\n" in specification
        assert f"| `{rule.id}` | {rule.text}" in page
        assert set(rule.needs) <= {*RULES, "*"}
