"""A client of the API that holds every answer to the published description."""

import json
import re
from contextlib import contextmanager
from urllib.parse import quote

from jsonschema import Draft202012Validator

from tests.console.stage import Stage
from tests.mis.generate import FILE
from tests.support.running import railroad

DESCRIPTION = json.loads(FILE.read_text())
EXTRA = {"direction": "west", "tonnes": 2000, "kw": 6000, "cars": 20}
JOB = {"from_km": 34, "to_km": 35, "minutes": 5}


def escaped(name):
    return quote(name, safe="").replace("..", "%2E%2E")


def check(response):
    path, method = response.request.url.raw_path.decode().partition("?")[0], response.request.method.lower()
    (operations,) = (
        operations
        for template, operations in DESCRIPTION["paths"].items()
        if re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path)
    )
    described = operations[method]["responses"][str(response.status_code)]
    if "$ref" in described:
        described = DESCRIPTION["components"]["responses"][described["$ref"].rpartition("/")[2]]
    media = response.headers["content-type"].partition(";")[0]
    answer = response.json() if media == "application/json" else response.text
    Draft202012Validator(described["content"][media]["schema"] | {"components": DESCRIPTION["components"]}).validate(
        answer
    )
    return answer


class Mis:
    def __init__(self, http):
        self.http = http

    def ask(self, method, path, body=None, status=200, **options):
        self.last = self.http.request(method, f"/api/v1/{path}", json=body, **options)
        assert self.last.status_code == status, self.last.text
        return check(self.last)

    def get(self, path, status=200, **query):
        return self.ask("GET", path, status=status, params=query)

    def items(self, path, **query):
        return self.get(path, **query)["items"]

    def create(self, method, path, body):
        created = self.ask(method, path, body, 201)
        assert check(self.http.get(self.last.headers["location"])).keys() == created.keys()
        return created


@contextmanager
def office(*, access=None, training=False, **changes):
    """One train, 901, on 40 km with the siding Baker from km 18 to 22. It leaves at 00:10, and is at km 10 by 00:21."""
    with Stage(railroad(**changes), access=access, training=training) as stage:
        yield stage, Mis(stage.http)


def has(found, **fields):
    assert {key: found[key] for key in fields} == fields, found
