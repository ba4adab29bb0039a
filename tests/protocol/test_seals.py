"""The threats of EN 50159, against the two ends of a sealed conversation (hazard 25)."""

import hmac
import re

import msgpack
import pytest

from atcs.protocol.frames import Call, Goodbye, Hello, Invitation, Reply
from atcs.protocol.sessions import ClientEnd, WorldEnd
from atcs.protocol.signing import LARGEST_FIELD_BYTES, Dropped, password_of
from tests.protocol.generate import DECODERS, schema
from tests.support.records import plain

KEYS = {"901": b"a" * 32, "902": b"b" * 32, "safety": b"c" * 32}
CALL, REPLY = Call(number=1, t_s=5, messages=(), readings=()), Reply(number=1)


def world_end(run="this run"):
    return WorldEnd(run, KEYS, b"d" * 32)


def train_end(session="life 1", run="this run", key=KEYS["901"]):
    return ClientEnd("901", key, session, run)


def cause(open_it, *arguments):
    with pytest.raises(Dropped) as caught:
        open_it(*arguments)
    return caught.value.cause


def resealed(payload, key=KEYS["901"], **changes):
    body = msgpack.packb(msgpack.unpackb(payload[32:]) | changes)
    return hmac.digest(key, body, "sha256") + body


def test_a_frame_with_any_bit_changed_or_any_end_cut_off_is_dropped():
    world, train = world_end(), train_end()
    payload = train.seal(REPLY)
    for at in range(len(payload)):
        for bit in range(8):
            spoilt = payload[:at] + bytes([payload[at] ^ 1 << bit]) + payload[at + 1 :]
            assert cause(world.open, "901", spoilt) == "forged"
        assert cause(world.open, "901", payload[:at]) == "forged"
    assert world.open("901", payload).frame == REPLY


def test_a_node_cannot_seal_as_another_or_as_the_world_and_nor_can_the_broker():
    world, payload = world_end(), train_end().seal(REPLY)
    assert cause(world.open, "safety", payload) == "forged"
    assert cause(world.open, "safety", resealed(payload, sender="safety")) == "forged"
    assert cause(world.open, "901", resealed(payload, sender="safety")) == "forged"
    assert cause(world.open, "nobody", resealed(payload, sender="nobody")) == "forged"
    assert cause(world.open, "901", resealed(payload, bytes.fromhex(password_of(KEYS["901"])))) == "forged"
    call = world.seal("902", "life 1", 5, CALL)
    assert cause(ClientEnd("902", KEYS["902"], "life 1").open, resealed(call)) == "forged"


def test_a_frame_that_is_misdelivered_or_sent_back_is_dropped():
    world, train = world_end(), train_end()
    assert cause(train.open, world.seal("902", "life 1", 5, CALL)) == "forged"
    assert cause(train.open, train.seal(REPLY)) == "forged"
    assert cause(world.open, "901", world.seal("901", "life 1", 5, CALL)) == "forged"


def test_a_frame_that_is_replayed_or_overtaken_is_dropped_at_either_end():
    world, train = world_end(), train_end()
    ends = (
        (lambda: train.seal(REPLY), lambda payload: world.open("901", payload)),
        (lambda: world.seal("901", "life 1", 5, CALL), train.open),
    )
    for seal, open_it in ends:
        first, second = seal(), seal()
        open_it(second)
        assert (cause(open_it, second), cause(open_it, first)) == ("replayed", "replayed")


def test_a_recording_of_another_run_or_an_earlier_life_does_nothing():
    assert cause(world_end().open, "901", train_end(run="last run").seal(REPLY)) == "other_run"
    assert cause(train_end().open, world_end("last run").seal("901", "life 1", 5, CALL)) == "other_run"
    for run in ("this run", None):
        assert train_end("life 2", run).open(world_end().seal("901", "life 1", 5, CALL)) is None


def test_nothing_is_acted_on_until_its_sender_has_shown_that_it_knows_the_run():
    world, train = world_end(), train_end(run=None)
    will, hello = train.seal(Goodbye()), Hello(kind="onboard")
    assert world.open("901", train.seal(hello)).frame is None
    assert cause(world.open, "901", will) == "other_run"

    train.open(world.seal("901", "life 1", 5, Invitation()))

    assert world.open("901", train.seal(hello)).frame == hello
    assert world.open("901", will).frame == Goodbye()
    assert cause(world.open, "901", will) == "replayed"


def test_a_host_follows_a_new_run_and_never_goes_back():
    old, new, host = world_end("old"), world_end("new"), train_end(run=None)
    for world in (old, new):
        host.open(world.seal("901", "life 1", 5, Invitation()))
    assert (cause(host.open, old.seal("901", "life 1", 5, Invitation())), host.run) == ("other_run", "new")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"padding": bytes(LARGEST_FIELD_BYTES)}, "oversized"),
        ({"session": "s" * 65}, "malformed"),
        ({"sequence": "9" * 30}, "malformed"),
        ({"frame": {"type": "reply"}}, "malformed"),
        ({"frame": plain(CALL)}, "malformed"),
    ],
)
def test_a_true_seal_does_not_excuse_what_is_in_it(changes, expected):
    assert cause(world_end().open, "901", resealed(train_end().seal(REPLY), **changes)) == expected


COUNTS_AND_IDS = {
    *("version", "epoch", "train_epoch", "sequence", "sequences", "number", "journalled", "dropped", "nth", "seed"),
    *("id", "segment", "switch", "circuit", "signal", "transponder", "priority", "aspects", "virtual_blocks"),
    *("cars", "axles", "locomotives", "remote_locomotives", "solver_work", "changes_made", "reversals"),
    *("notice", "request", "revision", "heard"),
    *("survey", "transponders", "alongside"),  # Arrays, whose units are in their descriptions.
}


def test_every_number_on_the_wire_is_an_integer_with_its_unit_in_its_name():
    """Hazard 24."""
    unitless = set()
    for decoder in DECODERS.values():
        document = schema(decoder)
        assert "'type': 'number'" not in str(document)
        for definition in (document, *document.get("$defs", {}).values()):
            unitless |= {
                name
                for name, field in definition.get("properties", {}).items()
                if "'type': 'integer'" in str(field)
                and not re.search("_(m|s|kg|w|kmh|pct|permille|ppm|l|c|kpa)$", name)
            }
    assert unitless - COUNTS_AND_IDS <= {"events"}
