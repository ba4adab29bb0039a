from hypothesis import given, settings
from hypothesis import strategies as st

from atcs.protocol.link import Link
from atcs.protocol.messages import Poll, ReportRate
from atcs.protocol.node import Answer
from atcs.protocol.rules import Control

CONTROL = Control()


def flush(link, t_s):
    return link.flush(t_s, Answer()).messages


def rate(link, interval_s, t_s=0):
    link.send("b", ReportRate(interval_s=interval_s))
    return flush(link, t_s)


def test_a_message_is_repeated_until_its_receiver_acknowledges_it():
    a, b = Link("a", 1, CONTROL), Link("b", 1, CONTROL)
    (first,) = rate(a, 6)
    assert a.flush(1, Answer()) == Answer(wake_s=CONTROL.retry_s)
    (again,) = flush(a, CONTROL.retry_s)
    assert (again.sequence, again.body) == (first.sequence, first.body)

    b.receive(5, [again])
    a.receive(6, flush(b, 5))

    assert a.flush(100, Answer()) == Answer()


def test_a_repeat_is_acknowledged_again_but_is_not_news():
    a, b = Link("a", 1, CONTROL), Link("b", 1, CONTROL)
    sent = rate(a, 6)
    assert b.receive(1, sent) == sent
    flush(b, 1)
    assert b.receive(2, sent) == []
    assert flush(b, 2)[0].body.sequences == (sent[0].sequence,)


def test_an_acknowledgement_of_the_old_state_does_not_settle_the_new():
    a, b = Link("a", 1, CONTROL), Link("b", 1, CONTROL)
    b.receive(1, rate(a, 6))
    rate(a, 60, t_s=1)
    a.receive(2, flush(b, 1))
    assert not a.settled


def test_a_new_epoch_outranks_any_sequence_and_is_not_settled_by_the_old_ones_acknowledgement():
    before, after, b = Link("a", 1, CONTROL), Link("a", 2, CONTROL), Link("b", 1, CONTROL)
    b.receive(1, rate(before, 1))
    late = rate(before, 2)
    new = rate(after, 3)
    after.receive(2, flush(b, 1))
    assert not after.settled
    assert b.receive(2, [*new, *late]) == new


def test_old_early_and_misaddressed_messages_are_dropped():
    sent = rate(Link("a", 1, CONTROL), 6, t_s=100)
    assert Link("b", 1, CONTROL).receive(100 + CONTROL.message_age_s, sent) == sent
    assert Link("b", 1, CONTROL).receive(101 + CONTROL.message_age_s, sent) == []
    assert Link("b", 1, CONTROL).receive(99, sent) == []
    assert Link("c", 1, CONTROL).receive(101, sent) == []


@settings(derandomize=True, max_examples=60, database=None, deadline=None)
@given(st.lists(st.integers(0, 7), min_size=1))
def test_whatever_the_order_the_receiver_only_moves_forward_and_ends_on_the_latest(arrivals):
    a, b = Link("a", 1, CONTROL), Link("b", 1, CONTROL)
    sent = [rate(a, interval_s)[0] for interval_s in range(1, 9)]
    heard = [news.body.interval_s for i in arrivals for news in b.receive(1, [sent[i]])]
    assert heard == sorted(set(heard))
    assert heard[-1] == max(arrivals) + 1


def test_a_message_with_a_time_limit_is_repeated_until_then_and_its_receiver_is_no_longer_awaited():
    a = Link("a", 1, CONTROL)
    a.send("b", ReportRate(interval_s=6), until_s=2 * CONTROL.retry_s)
    a.send("c", ReportRate(interval_s=6))
    receivers = [[each.receiver for each in flush(a, n * CONTROL.retry_s)] for n in range(4)]
    assert receivers == [["b", "c"]] * 3 + [["c"]]
    assert list(a.unanswered_s) == ["c"]


def test_hanging_up_leaves_only_what_has_a_time_limit():
    a = Link("a", 1, CONTROL)
    a.send("b", ReportRate(interval_s=6))
    a.send("b", Poll(), until_s=10)
    a.hang_up("b")
    assert [each.body for each in flush(a, 0)] == [Poll()]
    assert (flush(a, 11), a.settled) == ([], True)
