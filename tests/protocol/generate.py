"""Writes the generated files of `protocol/`. Run it as `make protocol`."""

import json

from atcs.protocol.codec import FROM_NODE, ROSTER, TO_NODE, Decoder, encode
from atcs.protocol.messages import Envelope
from tests.protocol.examples import examples
from tests.support.machine import ROOT

FOLDER = ROOT / "protocol"
DECODERS = {"envelope": Decoder(Envelope), "from_node": FROM_NODE, "to_node": TO_NODE, "roster": ROSTER}


def schema(decoder):
    document = decoder.adapter.json_schema()
    for definition in (document, *document.get("$defs", {}).values()):
        for name, field in definition.get("properties", {}).items():
            field.pop("title", None)
            if "const" in field:  # A tag has a default in Python, but must be on the wire.
                definition["required"] = [name, *definition.get("required", ())]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}


def generated():
    files = {f"schemas/{name}.json": json.dumps(schema(decoder), indent=1) for name, decoder in DECODERS.items()}
    golden = (
        {
            "name": name,
            "schema": shape,
            "value": record.model_dump(mode="json"),
            "msgpack": encode(record).hex(),
        }
        for name, shape, record in examples()
    )
    files["golden.json"] = "[\n" + ",\n".join(map(json.dumps, golden)) + "\n]"
    return {FOLDER / name: text + "\n" for name, text in files.items()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
