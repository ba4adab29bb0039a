"""The description as a page, with no script and nothing from elsewhere."""

import re
from base64 import b64encode
from hashlib import sha256
from html import escape

from atcs.console.mis.description import Json
from atcs.console.mis.routing import ROOT

_STYLE = """
:root { color-scheme: dark; font: 15px/1.5 system-ui, sans-serif; color: #e2e9f0; background: #0e1319; }
body { max-width: 62rem; margin: 0 auto; padding: 1rem; }
a { color: #74b6ff; } h2 { margin-top: 2rem; } code { overflow-wrap: anywhere; }
details, section { background: #161d26; border: 1px solid #2b3745; border-radius: 6px; margin: .5rem 0; }
details, section { padding: .5rem .8rem; overflow-x: auto; } section:target { border-color: #74b6ff; }
summary { cursor: pointer; } summary b { display: inline-block; width: 4.8rem; } summary span { color: #9aa9b8; }
h3, h4, p { margin: .5rem 0; } table { border-collapse: collapse; width: 100%; }
td { border-top: 1px solid #2b3745; padding: .25rem .8rem .25rem 0; vertical-align: top; }
td:first-child { width: 9rem; white-space: nowrap; }
"""
POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(_STYLE.encode()).digest()).decode()}'; "
    "img-src 'self'; frame-ancestors 'none'"
)


def manual(description: Json) -> str:
    info, components = description["info"], description["components"]
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="/page/icon.svg">',
        f"<title>{escape(info['title'])}</title><style>{_STYLE}</style><main><h1>{escape(info['title'])}</h1>",
        f'<p>{_words(info)}</p><p><a href="{ROOT}/openapi.json">OpenAPI description</a> · <a href="/">Consoles</a></p>',
    ]
    for tag in description["tags"]:
        parts.append(f"<h2>{escape(tag['name'])}</h2>")
        for path, operations in description["paths"].items():
            parts += [
                _operation(method, path, operation, components["responses"])
                for method, operation in operations.items()
                if tag["name"] in operation["tags"]
            ]
    parts.append("<h2>Types</h2>")
    for name, schema in components["schemas"].items():
        needed = schema.get("required", ())
        rows = [_field(key, field, field, needed=key in needed) for key, field in schema["properties"].items()]
        parts.append(f'<section id="{name}"><h3>{name}</h3><p>{_words(schema)}</p>{_table(rows)}</section>')
    return "\n".join([*parts, "</main></html>"])


def _operation(method: str, path: str, operation: Json, errors: Json) -> str:
    parts = [
        f"<details><summary><b>{method.upper()}</b> <code>{escape(path)}</code> ",
        f"<span>{escape(operation['summary'])}</span></summary><p>{_words(operation)}</p>",
    ]
    if method == "get" and "{" not in path:
        parts.append(f'<p><a href="{escape(path)}">Try it</a></p>')
    if parameters := operation.get("parameters"):
        rows = [_field(each["name"], each["schema"], each, needed=each["in"] == "path") for each in parameters]
        parts.append(f"<h4>Parameters</h4>{_table(rows)}")
    if body := operation.get("requestBody"):
        parts.append(f"<h4>Body</h4><p>{_carried(body)}</p>")
    answers = {status: errors.get(status, answer) for status, answer in operation["responses"].items()}
    rows = [(status, _carried(answer), _words(answer)) for status, answer in answers.items()]
    return "".join([*parts, f"<h4>Answers</h4>{_table(rows)}</details>"])


def _field(name: str, schema: Json, about: Json, *, needed: bool) -> tuple[str, str, str]:
    default = f", {schema['default']} if left out" if schema.get("default") not in (None, []) else ", optional"
    return f"<code>{escape(name)}</code>", _type(schema) + ("" if needed else default), _words(about)


def _carried(message: Json) -> str:
    ((media, content),) = message["content"].items()
    return _type(content["schema"]) if "$ref" in content["schema"] else escape(media)


def _type(schema: Json) -> str:
    if "$ref" in schema:
        name = escape(schema["$ref"].rpartition("/")[2])
        return f'<a href="#{name}">{name}</a>'
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return " | ".join(f"<code>{escape(word)}</code>" for word in schema["enum"])
    return f"list of {_type(schema['items'])}" if "items" in schema else escape(schema["type"])


def _table(rows: list[tuple[str, str, str]]) -> str:
    return f"<table>{''.join('<tr><td>' + '<td>'.join(row) for row in rows)}</table>"


def _words(about: Json) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(about.get("description", "")))
