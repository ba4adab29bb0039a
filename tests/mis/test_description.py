import re

from jsonschema import Draft202012Validator

from atcs.console.mis import openapi
from atcs.console.mis.description import as_file
from tests.mis.generate import FILE
from tests.mis.office import DESCRIPTION, office
from tests.support.machine import ROOT

OPERATIONS = [(method, path) for path, operations in DESCRIPTION["paths"].items() for method in operations]


def test_the_published_description_is_current():
    assert FILE.read_text() == as_file(openapi()), "run `python -m tests.mis.generate`"


def test_every_schema_is_sound_and_every_reference_leads_somewhere():
    for schema in DESCRIPTION["components"]["schemas"].values():
        Draft202012Validator.check_schema(schema)
    references = re.findall(r'"\$ref": "#/components/(\w+)/([^"]+)"', FILE.read_text())

    assert references
    assert [name for kind, name in references if name not in DESCRIPTION["components"][kind]] == []


def test_the_manual_has_every_route():
    rows = re.findall(r"^\| `([A-Z, `]+)` \| `(/\S+)` \|", (ROOT / "docs/mis.md").read_text(), re.MULTILINE)

    listed = [(method.lower(), f"/api/v1{path}") for methods, path in rows for method in re.findall(r"\w+", methods)]
    assert sorted(listed) == sorted(OPERATIONS)


def test_the_server_gives_the_description_and_a_page_that_needs_nothing_else():
    with office() as (stage, _):
        served, page = stage.http.get("/api/openapi.json"), stage.http.get("/api", follow_redirects=True)

    assert served.json() == DESCRIPTION
    assert [path for method, path in OPERATIONS if f"{method.upper()}</b> <code>{path}<" not in page.text] == []
    assert not re.search(r"<script|//", page.text)
