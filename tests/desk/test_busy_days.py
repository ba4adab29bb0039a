"""Whatever a dispatcher does, nothing is hit, no train is braked, and all arrive once he hands them back."""

import pytest

from atcs.nodes.dispatch.management.line import legs
from tests.desk.busy_day import busy_day

FURTHER = [pytest.param(seed, marks=pytest.mark.long) for seed in range(6, 40)]


def check(result, chair):
    assert result.clean
    assert chair.responses.keys() == chair.orders.keys()
    done = {chair.orders[number].type for number, response in chair.responses.items() if response.done}
    assert done >= {"grant", "set_mode"}


@pytest.mark.parametrize("seed", [*range(6), *FURTHER])
def test_every_train_arrives_after_random_orders(seed):
    check(*busy_day(seed, most_trains=5))


def test_every_train_arrives_after_random_orders_by_the_rules_of_a_long_line(monkeypatch):
    monkeypatch.setattr(legs, "_LONG_LINE_M", 0)
    check(*busy_day(7, most_trains=5))
