"""Writes the generated files of `protocol/`, its state diagram, and the access list. Run it as `make protocol`."""

import ast
import inspect
import json
import re
from itertools import pairwise

import msgspec

from atcs.protocol.codec import FROM_WORLD, TO_WORLD, Decoder, encode
from atcs.protocol.messages import Envelope
from atcs.protocol.signing import SEAL, password_of, sign
from atcs.runtime.mqtt.users import ACCESS_LIST
from tests.protocol.examples import KEY, examples
from tests.support.machine import ROOT
from tests.support.records import plain

FOLDER = ROOT / "protocol"
SPECIFICATION = FOLDER / "README.md"
DECODERS = {"envelope": Decoder(Envelope), "to_world": TO_WORLD, "from_world": FROM_WORLD, "seal": SEAL}


def field_docs():
    """For each class of the protocol, the docstring under each of its fields, inherited ones included."""
    docs = {}
    for path in sorted((ROOT / "src/atcs/protocol").glob("*.py"), key=lambda path: (path.stem != "subjects", path)):
        for each in ast.parse(path.read_text()).body:
            if isinstance(each, ast.ClassDef):
                own = {
                    field.target.id: inspect.cleandoc(after.value.value)
                    for field, after in pairwise(each.body)
                    if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
                }
                name = ast.unparse(each.bases[0]) if each.bases else ""
                base = docs.get((path.stem, name)) or docs.get(("subjects", name), {})
                docs[path.stem, each.name] = base | own
    return docs


def schema(decoder):
    document, docs = msgspec.json.schema(decoder.shape), field_docs()
    for name, definition in document["$defs"].items():
        *module, title = name.split(".")[-2:]  # A name has its module in it only if two classes share it.
        fields = {}
        for (its_module, its_title), own in docs.items():
            if its_title == title and module in ([], [its_module]):
                fields = own | fields
        for key, field in definition.get("properties", {}).items():
            if key in fields:
                field["description"] = fields[key]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}


def signed(seal):
    return {"key": KEY.hex(), "password": password_of(KEY), "payload": sign(KEY, seal).hex()}


def life_of_an_authority():
    """The rows of the specification's table: the state of a piece of track, an event, and its state after that."""
    (table,) = re.findall(r"^\| It is \| On \|.*\n.*\n((?:\|.*\n)+)", SPECIFICATION.read_text(), re.MULTILINE)
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    return [(before, event, after) for befores, event, _, after in rows for before in befores.split(", ")]


def with_state_diagram(text):
    events = {}
    for before, event, after in life_of_an_authority():
        events.setdefault(f"{before} --> {after}", []).append(event)
    arrows = "".join(f"    {arrow}: {', '.join(names)}\n" for arrow, names in events.items())
    text, count = re.subn(r"(?<=stateDiagram-v2\n)[^`]*", arrows, text)
    assert count == 1
    return text


def generated():
    files = {f"schemas/{name}.json": json.dumps(schema(decoder), indent=1) for name, decoder in DECODERS.items()}
    golden = (
        {
            "name": name,
            "schema": shape,
            "value": plain(record),
            "msgpack": encode(record).hex(),
        }
        | (signed(record) if shape == "seal" else {})
        for name, shape, record in examples()
    )
    files["golden.json"] = "[\n" + ",\n".join(map(json.dumps, golden)) + "\n]"
    others = {SPECIFICATION: with_state_diagram(SPECIFICATION.read_text()), ROOT / "broker/access": ACCESS_LIST}
    return {FOLDER / name: text + "\n" for name, text in files.items()} | others


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
