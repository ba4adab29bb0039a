"""The OpenAPI description, made from the routes and the types that serve them."""

import json
from collections.abc import Sequence
from inspect import getdoc
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from atcs.console.mis.errors import STATUSES
from atcs.console.mis.routing import ROOT, Created, Csv, Route
from atcs.console.mis.shapes import Code, Error, Shape

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_ABOUT = (
    "Locomotives, schedules, work orders, train sheets and track forces, as dispatch knows them. A field's unit ends "
    "its name. A time is in seconds from the midnight that begins the railroad's first day. In a path, escape an id as "
    "a whole: train `901/2` is `901%2F2`. Later releases may add routes, fields and states."
)
_GUARDED = {
    "401": "The server wants a token, and this is not it",
    "403": "The Host or the Origin is not the server's own",
}


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def describe(routes: Sequence[Route]) -> Json:
    paths: dict[str, Json] = {}
    for route in routes:
        paths.setdefault(ROOT + route.path, {})[route.method.lower()] = _operation(route)
    answers = dict.fromkeys([Error, *(shape for route in routes for shape in _answers(route).values())])
    _, schemas = models_json_schema(
        [
            *((route.hints["body"], "validation") for route in routes if "body" in route.hints),
            *((shape, "serialization") for shape in answers if issubclass(shape, Shape)),
        ],
        ref_template=_REFERENCE,
        schema_generator=_Untitled,
    )
    errors = _GUARDED | {str(status): text for status, text in STATUSES.values() if status != 405}
    return {
        "openapi": "3.1.0",
        "info": {"title": "The ATCS MIS interface", "version": "1", "description": _ABOUT},
        "tags": [{"name": tag} for tag in dict.fromkeys(route.tag for route in routes)],
        "paths": paths,
        "components": {
            "schemas": schemas["$defs"],
            "responses": {status: {"description": errors[status], **_content(Error)} for status in sorted(errors)},
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "The one that `atcs up` printed, if any"}
            },
        },
    }


def as_file(description: Json) -> str:
    return json.dumps(description, indent=1) + "\n"


def _operation(route: Route) -> Json:
    summary, _, more = (getdoc(route.act) or "").partition("\n\n")
    operation: Json = {"operationId": route.act.__name__, "tags": [route.tag], "summary": summary}
    parameters, codes = _parameters(route), list[Code](["invalid"])
    if more:
        operation["description"] = more
    if parameters:
        operation["parameters"] = parameters
    if any(each["in"] == "path" or each["name"] in ("train", "gang") for each in parameters):
        codes.append("unknown")
    if "body" in route.hints:
        operation["requestBody"] = {"required": True, **_content(route.hints["body"])}
        codes += ["unreadable", "too_long"]
    if route.method != "GET":
        operation["security"] = [{"token": []}, {}]
        codes += ["refused", "run_over", "no_answer"]
    statuses = [403, *[401] * (route.method != "GET"), *(STATUSES[code][0] for code in codes)]
    responses = {status: {"description": "Done", **_content(shape)} for status, shape in _answers(route).items()}
    if "201" in responses:
        responses["201"] |= {"description": "Created", "headers": {"Location": {"schema": {"type": "string"}}}}
    errors = {str(status): {"$ref": f"#/components/responses/{status}"} for status in sorted(statuses)}
    return operation | {"responses": responses | errors}


def _answers(route: Route) -> dict[str, type]:
    returned = route.hints["return"]
    shapes = [shape for shape in get_args(returned) or [returned] if shape is not Created]
    answers = {"200": shapes[0]} if shapes else {}
    return answers | ({"201": route.creates} if route.creates else {})


def _parameters(route: Route) -> list[Json]:
    if "asked" not in route.hints:
        return []
    parameters = []
    for name, schema in route.hints["asked"].model_json_schema(schema_generator=_Untitled)["properties"].items():
        in_path = f"{{{name}}}" in route.path
        about = {"description": schema.pop("description")} if "description" in schema else {}
        shown = schema["anyOf"][0] if "anyOf" in schema else schema  # A query has no null: it leaves the name out.
        where = {"in": "path", "required": True} if in_path else {"in": "query"}
        parameters.append({"name": name, **where, **about, "schema": shown})
    return sorted(parameters, key=lambda parameter: parameter["in"])


def _content(shape: type) -> Json:
    if shape is Csv:
        return {"content": {"text/csv": {"schema": {"type": "string"}}}}
    return {"content": {"application/json": {"schema": {"$ref": _REFERENCE.format(model=shape.__name__)}}}}
