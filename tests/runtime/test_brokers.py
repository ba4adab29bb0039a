"""The passwords and the access list, on both of the brokers that `atcs up` can start."""

import socket
import stat
from contextlib import suppress

import aiomqtt
import pytest

from atcs.protocol.base import InputError
from atcs.protocol.codec import from_topic, to_topic
from atcs.runtime.mqtt.broker import OWN_BROKERS, find_mosquitto, own_broker
from atcs.runtime.mqtt.keys import key_path, make_keys
from atcs.runtime.mqtt.users import hand_out_keys, holders_of, write_broker_files
from atcs.scenario.model import EXTRA_TRAINS
from tests.runtime.rig import SHORT, client, heard
from tests.support.machine import need
from tests.support.running import railroad

KEYS = {"world": b"w" * 32, "safety": b"s" * 32, "901": b"t" * 32}


@pytest.fixture(params=OWN_BROKERS)
async def address(request):
    need(request.param == "amqtt" or find_mosquitto(), "mosquitto")
    async with own_broker(KEYS, request.param) as (_, address):
        yield address


def user(address, name, **options):
    return client(address, name, KEYS[name], **options)


async def die_with_will(address, name, topic, payload):
    with suppress(aiomqtt.MqttError):  # A broker may refuse the Will at once.
        async with user(address, name, will=aiomqtt.Will(topic, payload)) as doomed:
            doomed._client.socket().shutdown(socket.SHUT_RDWR)
            await heard(doomed)


async def test_the_broker_admits_nobody_without_his_own_password(address):
    for name, key in ((None, None), ("901", None), ("safety", KEYS["901"]), ("nobody", KEYS["901"])):
        with pytest.raises(aiomqtt.MqttError, match=r"(?i)not authori[sz]ed|bad user"):
            async with client(address, name, key):
                pass


async def test_a_node_can_speak_and_listen_only_as_itself(address):
    async with user(address, "world") as world, user(address, "safety") as safety, user(address, "901") as train:
        await world.subscribe(from_topic("+"))
        await safety.subscribe(to_topic("safety"))
        for topic in ("#", to_topic("+"), to_topic("safety"), from_topic("safety"), to_topic("901")):
            await train.subscribe(topic)

        await die_with_will(address, "901", from_topic("safety"), b"a Will in safety's name")
        await train.publish(from_topic("safety"), b"as safety")
        await train.publish(to_topic("safety"), b"as the world")
        await train.publish(from_topic("901"), b"as itself")
        assert (await heard(world)).payload == b"as itself"
        await die_with_will(address, "901", from_topic("901"), b"its own Will")
        assert (await heard(world)).payload == b"its own Will"

        await world.publish(to_topic("safety"), b"for safety")
        await world.publish(to_topic("901"), b"for 901")
        assert [(await heard(each)).payload for each in (safety, train)] == [b"for safety", b"for 901"]


async def test_the_broker_retains_nothing_even_if_asked(address):
    """Hazard 1."""
    with suppress(aiomqtt.MqttError):  # mosquitto hangs up.
        async with user(address, "world") as world:
            await world.publish(to_topic("901"), b"an old grant", qos=1, retain=True, timeout=2)
    async with user(address, "901") as train, user(address, "world") as world:
        await train.subscribe(to_topic("901"))
        await world.publish(to_topic("901"), b"news")
        assert (await heard(train)).payload == b"news"


def test_keys_are_made_once_differ_and_are_kept_from_other_users_and_from_the_broker(tmp_path):
    folder, users = tmp_path / "keys", ["world", "901%2F2", "x" * 300]
    keys = make_keys(folder, users)
    write_broker_files(folder / "broker", keys)

    assert make_keys(folder, users) == keys != make_keys(tmp_path / "elsewhere", users)
    assert len(set(keys.values())) == 3
    assert {stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.rglob("*"))} == {0o700, 0o600}
    assert not any(key.hex() in (folder / "broker/passwords").read_text() for key in keys.values())

    key_path(folder, "world").write_text("secret")
    with pytest.raises(InputError, match=r"world\.key is not a key"):
        make_keys(folder, users)


def test_a_host_is_handed_only_the_keys_of_its_own_nodes(tmp_path):
    holders = holders_of(railroad(**SHORT, external=["-902"]))
    hand_out_keys(tmp_path, make_keys(tmp_path, holders), holders)
    assert {path.stem for path in (tmp_path / "onboard").iterdir()} == {"@onboard", "%239%2F%2B%20a", *EXTRA_TRAINS}
    assert {path.stem for path in (tmp_path / "safety").iterdir()} == {"@safety", "safety"}
