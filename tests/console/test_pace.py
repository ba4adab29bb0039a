"""Pause and speed, against a wall clock that the test moves."""

import asyncio
from math import inf
from types import SimpleNamespace

import pytest

from atcs.runtime import pace as module
from atcs.runtime.pace import Pace, RunIsOver


@pytest.fixture
def wall(monkeypatch):
    wall = SimpleNamespace(s=0.0)

    async def listen(timeout_s):
        wall.s += timeout_s + 1e-9
        await asyncio.sleep(0)

    wall.listen = listen
    monkeypatch.setattr(module, "monotonic", lambda: wall.s)
    return wall


async def pass_time(wall, seconds):
    until_s = wall.s + seconds
    while wall.s < until_s:  # noqa: ASYNC110
        await asyncio.sleep(0)


async def test_a_pause_holds_the_time_and_is_not_made_up_for(wall):
    pace = Pace(SimpleNamespace(t_s=0), 10)
    tick = asyncio.create_task(pace.wait_for(100, wall.listen, bool))
    await pass_time(wall, 3)
    pace.pause()
    stood_s = pace.now_s
    await pass_time(wall, 60)
    assert (pace.now_s, tick.done()) == (stood_s, False)
    assert 30 <= stood_s <= 31

    pace.set_speed(5)
    pace.resume()
    resumed_s = wall.s
    assert await tick == 100
    assert wall.s - resumed_s == pytest.approx((100 - stood_s) / 5)


@pytest.mark.parametrize("speed", [20, inf])
async def test_an_errand_gets_the_next_second_of_a_paused_clock(wall, speed):
    pace = Pace(SimpleNamespace(t_s=0), speed)
    pace.pause(after_s=40)
    tick = asyncio.create_task(pace.wait_for(100, wall.listen, bool))
    await pass_time(wall, 5)

    async def command():
        with pace.kept_going():
            return await pace.between_ticks(lambda: "done")

    errand = asyncio.create_task(command())
    assert await tick == 41
    pace.run_errands()
    assert await errand == "done"


async def test_an_errand_that_the_end_of_the_run_overtakes_is_told_so():
    pace = Pace(SimpleNamespace(t_s=0))
    errand = asyncio.create_task(pace.between_ticks(list))
    await asyncio.sleep(0)
    pace.close()
    with pytest.raises(RunIsOver):
        await errand
