"""Routes that are declared once, by their types: that is how they are checked, served and described."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from inspect import isawaitable
from typing import Any, NamedTuple, TypeVar, get_type_hints
from urllib.parse import quote as escaped
from urllib.parse import unquote

from pydantic import ValidationError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from atcs.console.mis.clerk import Clerk
from atcs.console.mis.errors import Failure, invalid
from atcs.console.mis.forms import Form, Order
from atcs.console.mis.shapes import Shape
from atcs.tables.problems import hint, quote

ROOT = "/api"
LONGEST_BODY = 8192

F = TypeVar("F", bound=Callable[..., Any])
Fm = TypeVar("Fm", bound=Form)


class Csv(str):
    pass


class Created(NamedTuple):
    shape: Shape
    path: Sequence[object]
    """The steps from the API's root to it."""


@dataclass(frozen=True)
class Route:
    """`act` takes the clerk, and `asked` and `body` if it wants them. Its docstring describes it."""

    method: str
    path: str
    tag: str
    act: Callable[..., Shape | Created | Csv | Awaitable[Shape | Created]]
    creates: type[Shape] | None

    @property
    def hints(self) -> dict[str, Any]:
        return get_type_hints(self.act)

    def match(self, steps: Sequence[str]) -> dict[str, str] | None:
        own = self.path.split("/")[1:]
        if len(own) != len(steps):
            return None
        pairs = list(zip(own, steps, strict=True))
        if all(mine == step or (mine.startswith("{") and step) for mine, step in pairs):
            return {mine[1:-1]: step for mine, step in pairs if mine.startswith("{")}
        return None

    async def answer(self, clerk: Clerk, request: Request, named: dict[str, str]) -> Response:
        hints, given = self.hints, dict[str, Form]()
        asked = _parameters(hints.get("asked", Form), request, named)
        if "asked" in hints:
            given["asked"] = asked
        if "body" in hints:
            given["body"] = await _body(hints["body"], request)
        result = self.act(clerk, **given)
        found = await result if isawaitable(result) else result
        if isinstance(found, Csv):
            return Response(found, media_type="text/csv")
        if isinstance(found, Created):
            location = "/".join([ROOT, *(_as_step(str(step)) for step in found.path)])
            return as_json(found.shape, 201, {"Location": location})
        return as_json(found)


class Routes(list[Route]):
    def __init__(self, tag: str) -> None:
        self._tag = tag

    def __call__(self, line: str, creates: type[Shape] | None = None) -> Callable[[F], F]:
        def add(act: F) -> F:
            method, path = line.split()
            self.append(Route(method, path, self._tag, act, creates))
            return act

        return add


def as_json(shape: Shape, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(shape.model_dump_json(), status, headers, "application/json")


def _as_step(name: str) -> str:
    """A client would take `.` or `..` for a move along the path."""
    return escaped(name, safe="") if name.strip(".") else name.replace(".", "%2E")


def steps_of(request: Request) -> list[str]:
    """Cut before they are unescaped, since an id may have a slash in it."""
    return [unquote(step) for step in request.scope["raw_path"].decode("latin-1").split("/")[2:]]


def _parameters(form: type[Fm], request: Request, named: dict[str, str]) -> Fm:
    given = dict(named)
    for key, value in request.query_params.multi_items():
        if key in given:
            raise invalid([(key, "it is given twice; expected it once")])
        given[key] = value
    try:
        return form.model_validate(given)
    except ValidationError as error:
        raise _complaints(form, error, named) from None


async def _body(form: type[Order], request: Request) -> Order:
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > LONGEST_BODY:
                raise Failure("too_long", f"The body is too long; expected at most {LONGEST_BODY} bytes")
        return form.model_validate_json(body)
    except ClientDisconnect:
        raise Failure("unreadable", "The body was cut short") from None
    except ValidationError as error:
        if (first := error.errors()[0])["type"] == "json_invalid":
            raise Failure("unreadable", f"{first['msg']}; expected a JSON object") from None
        raise _complaints(form, error, {}) from None


def _complaints(form: type[Form], error: ValidationError, named: dict[str, str]) -> Failure:
    known = [field.alias or name for name, field in form.model_fields.items() if name not in named]
    causes = []
    for each in error.errors():
        field = str(each["loc"][0]) if each["loc"] else "body"
        if each["type"] == "extra_forbidden":
            causes.append((field, f"this is not known; {hint(field, known)}"))
        elif each["type"] == "missing":
            causes.append((field, "it is missing; expected a value"))
        else:
            _, should, rest = each["msg"].partition(" should ")
            causes.append((field, quote(each["input"]) + should + rest if should else each["msg"]))
    return invalid(causes)
