import hmac
import json
from functools import cache
from typing import get_args
from urllib.parse import unquote

import jsonschema
import msgpack
import pytest

from atcs.protocol import frames, messages, setup, wires
from atcs.protocol.codec import OPERATOR, TO_WORLD, Malformed, encode, from_topic, to_topic, user_of
from atcs.protocol.signing import Seal
from tests.protocol.examples import ENVELOPES, examples
from tests.protocol.generate import DECODERS, FOLDER, generated
from tests.support.records import plain

GOLDEN = json.loads((FOLDER / "golden.json").read_text())
UNIONS = (wires.Reading, wires.Output, frames.ToWorld, frames.FromWorld)
RECORDS = [*get_args(messages.Body), *(record for union in UNIONS for record in get_args(union))]


@cache
def validator_of(name):
    schema = json.loads((FOLDER / f"schemas/{name}.json").read_text())
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


def test_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert stale == [], "run `make protocol`"


@pytest.mark.parametrize("golden", GOLDEN, ids=lambda golden: golden["name"])
def test_golden_bytes_decode_to_their_value_which_fits_the_schema(golden):
    payload = bytes.fromhex(golden["msgpack"])
    assert msgpack.unpackb(payload) == golden["value"]
    assert plain(DECODERS[golden["schema"]].decode(payload)) == golden["value"]
    validator_of(golden["schema"]).validate(golden["value"])


def test_the_golden_payload_and_password_follow_from_the_words_of_the_specification():
    (golden,) = (each for each in GOLDEN if each["schema"] == "seal")
    key, body = bytes.fromhex(golden["key"]), bytes.fromhex(golden["msgpack"])
    assert bytes.fromhex(golden["payload"]) == hmac.new(key, body, "sha256").digest() + body
    assert golden["password"] == hmac.new(key, b"broker password", "sha256").hexdigest()


def test_every_record_has_an_example_and_is_in_the_specification_with_its_fields():
    named = {word for name, _, _ in examples() for word in name.split()}
    text = "".join(path.read_text() for path in FOLDER.glob("*.md"))
    assert {record.type for record in RECORDS} - named == set()
    names = [name for record in RECORDS for name in (record.type, *record.__struct_fields__)]
    assert [
        name for name in (*names, *Seal.__struct_fields__, *get_args(frames.Cause)) if f"`{name}`" not in text
    ] == []
    assert {record.kind for record in get_args(setup.Setup)} <= named


def reply(**changes):
    envelope = plain(ENVELOPES[1]) | changes
    return msgpack.packb({"type": "reply", "number": 1, "messages": [envelope]})


def test_a_whole_float_is_taken_for_its_integer():
    body = {"type": "set_out_request", "span": [0.0, 1.0, 2.0**40]}
    decoded = TO_WORLD.decode(reply(sent_s=-5.0, body=body))
    assert encode(decoded) == encode(TO_WORLD.decode(reply(sent_s=-5, body=body | {"span": [0, 1, 2**40]})))


def test_unknown_fields_are_ignored():
    assert TO_WORLD.decode(reply(added_later=1)).messages == (ENVELOPES[1],)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not msgpack"),
        (b"\xc1", "not msgpack"),
        (reply()[:-3], "not msgpack"),
        (b"\x81\x90\x01", "^the frame: "),
        (b"\x81\x80\x01", "not msgpack"),
        (msgpack.packb([1]), "the frame"),
        (reply(version=2), "messages.0.version"),
        (reply(sent_s=1.5), "messages.0.sent_s"),
        *((reply(sent_s=odd), "messages.0.sent_s") for odd in (float("nan"), float("inf"), 1e30, "1", True, None)),
        (reply(sent_s=msgpack.ExtType(5, b"1")), "messages.0.sent_s"),
        (reply(sender=b"901"), "messages.0.sender"),
        (reply(sender="zz").replace(b"zz", b"\xff\xfe"), "not msgpack"),
        (reply(body={"type": "teleport"}), "messages.0.body"),
        (reply(body={}), "messages.0.body: .*`type`"),
        (reply(body={"type": "set_out_request", "span": [0, 1]}), "messages.0.body.span: "),
        (msgpack.packb({"number": 1}), "^the frame: .*`type`"),
        (msgpack.packb({"type": "enquiry", "dropped": {"\x1b[2J": 1}}), r"^a key of dropped: [ -~]*$"),
        (b"\x82\xa4type\xa5reply\xa6number" + b"\x91" * 700 + b"\0", "^the frame: it is nested|^number: "),
    ],
)
def test_a_malformed_frame_is_named_with_its_fault(payload, cause):
    with pytest.raises(Malformed, match=cause):
        TO_WORLD.decode(payload)


@pytest.mark.parametrize("name", ["901/2", "#", "a+b c", "$SYS", "Zürich%2F", "a:b", OPERATOR])
def test_a_name_is_one_level_of_a_topic_and_no_wildcard(name):
    user = user_of(name)
    assert unquote(user) == name
    for topic in (to_topic(user), from_topic(user)):
        assert (topic.count("/"), set(topic) & set("#+$ :@")) == (3, set())
