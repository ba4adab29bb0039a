"""No name can break a topic, the access list, the password file, a key's file or a node's command line."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from atcs.protocol.codec import from_topic, to_topic, user_of
from atcs.runtime.mqtt.broker import OWN_BROKERS, find_mosquitto, own_broker
from atcs.runtime.mqtt.keys import make_keys
from tests.runtime.rig import client, heard
from tests.scenario.reading import GANG, PROFILE, TRAIN, write
from tests.support.machine import need
from tests.support.processes import assert_same_as_one_process, finished, up

NAMES = ["..", ".", "a/b", "+", "#", "$SYS/x", "Zug Ü", "../../x", "a%2Fb", "%u", "a:b", "-x", "@onboard", "列" * 64]


@pytest.fixture(params=OWN_BROKERS)
def broker(request):
    need(request.param == "amqtt" or find_mosquitto(), "mosquitto")
    return request.param


async def test_each_name_has_a_key_of_its_own_and_hears_only_what_is_meant_for_it(broker, tmp_path):
    users = list(map(user_of, NAMES))
    keys = make_keys(tmp_path / "a/b", ["world", *users])
    assert [path.parent for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / "a/b"] * len(keys)
    assert len(set(keys.values())) == len(NAMES) + 1

    async with own_broker(keys, broker) as (_, address), AsyncExitStack() as stack:
        world, *nodes = [await stack.enter_async_context(client(address, user, key)) for user, key in keys.items()]
        await world.subscribe(from_topic("+"))
        for user, node in zip(users, nodes, strict=True):
            await node.subscribe(to_topic(user))
            await node.publish(from_topic(user), user)
            assert (await heard(world)).topic.value == from_topic(user)
        for user in users:
            await world.publish(to_topic(user), user)
        assert [message.payload.decode() for message in await asyncio.gather(*map(heard, nodes))] == users


@pytest.mark.long
async def test_a_railroad_of_such_names_runs_as_processes_even_in_an_ascii_locale(broker, tmp_path, monkeypatch):
    for variable, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(variable, value)
    (line := tmp_path / "a #+ $%").mkdir()
    small = TRAIN | {"length_m": 300, "tonnes": 600}
    write(
        line,
        name="../#+ $x/é",
        profile=[PROFILE | {"to_km": 8}],
        tracks=[{"name": "../B #+/é", "kind": "siding", "from_km": 3, "to_km": 5}],
        devices=[{"name": "$d/#+ é", "kind": "bridge", "at_km": 6.5}],
        trains=[small | {"id": name, "class": name, "depart": f"00:{5 + 4 * n:02}"} for n, name in enumerate(NAMES)],
        gangs=[GANG | {"id": "g/#+ ..é", "from_km": 1, "to_km": 2, "start": "00:01", "minutes": 2}],
    )

    async with up(line, line / "out", "--broker", broker) as process:
        status, summary, errors = await finished(process, line / "out")

    assert (status, summary["arrived"], summary["repeatable"]) == (0, len(NAMES), True), errors
    assert_same_as_one_process(line, line / "out")
