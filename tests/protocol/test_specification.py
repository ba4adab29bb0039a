import json
from typing import get_args

import jsonschema
import msgpack
import pytest

from atcs.protocol import frames, messages, setup, wires
from atcs.protocol.codec import FROM_NODE, Malformed, from_topic, node_of, to_topic
from tests.protocol.examples import ENVELOPES, examples
from tests.protocol.generate import DECODERS, FOLDER, generated

GOLDEN = json.loads((FOLDER / "golden.json").read_text())
UNIONS = (wires.Reading, wires.Output, frames.FromNode, frames.ToNode)
RECORDS = [*get_args(messages.Body), *(record for union in UNIONS for record in get_args(get_args(union)[0]))]


def test_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert stale == [], "run `make protocol`"


@pytest.mark.parametrize("golden", GOLDEN, ids=lambda golden: golden["name"])
def test_golden_bytes_decode_to_their_value_which_fits_the_schema(golden):
    payload = bytes.fromhex(golden["msgpack"])
    assert msgpack.unpackb(payload) == golden["value"]
    assert DECODERS[golden["schema"]].decode(payload).model_dump(mode="json") == golden["value"]
    jsonschema.validate(golden["value"], json.loads((FOLDER / f"schemas/{golden['schema']}.json").read_text()))


def test_every_record_has_an_example_and_is_in_the_specification_with_its_fields():
    named = {word for name, _, _ in examples() for word in name.split()}
    text = (FOLDER / "README.md").read_text()
    for record in RECORDS:
        tag = record.model_fields["type"].default
        assert tag in named
        assert [name for name in (tag, *record.model_fields) if f"`{name}`" not in text] == []
    assert {record.model_fields["kind"].default for record in get_args(get_args(setup.Setup)[0])} <= named


def reply(**changes):
    envelope = ENVELOPES[1].model_dump() | changes
    return msgpack.packb({"type": "reply", "session": "s", "number": 1, "messages": [envelope]})


def test_unknown_fields_are_ignored():
    assert FROM_NODE.decode(reply(added_later=1)).messages == (ENVELOPES[1],)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not msgpack"),
        (b"\xc1", "not msgpack"),
        (reply()[:-3], "not msgpack"),
        (b"\x81\x90\x01", "not msgpack"),
        (msgpack.packb([1]), "the frame"),
        (reply(version=2), "messages.0.version"),
        (reply(sent_s=1.5), "messages.0.sent_s"),
        (reply(body={"type": "teleport"}), "messages.0.body"),
    ],
)
def test_a_malformed_frame_is_named_with_its_fault(payload, cause):
    with pytest.raises(Malformed, match=cause):
        FROM_NODE.decode(payload)


@pytest.mark.parametrize("name", ["901/2", "#", "a+b c", "$SYS", "Zürich%2F"])
def test_a_name_is_one_level_of_a_topic_and_no_wildcard(name):
    for topic in (to_topic(name), from_topic(name)):
        assert (topic.count("/"), set(topic) & set("#+$ "), node_of(topic)) == (3, set(), name)
