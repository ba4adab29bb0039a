"""Operations in random combination."""

import pytest

from tests.support.running import run
from tests.support.working_day import lapses, working_day


@pytest.mark.parametrize("seed", [62, 90])
def test_every_train_arrives_and_keeps_its_stops_timings_hours_and_yard_rate(seed):
    keys = working_day(seed)
    assert lapses(keys, run(trace=True, **keys)) == []
