"""The MIS interface, which is served at /api."""

from functools import cache

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from atcs.console.mis import locomotives, schedules, track_forces, train_sheets, work_orders
from atcs.console.mis.clerk import Clerk
from atcs.console.mis.description import Json, as_file, describe
from atcs.console.mis.errors import Failure
from atcs.console.mis.manual import POLICY, manual
from atcs.console.mis.routing import ROOT, Route, as_json, steps_of
from atcs.console.run import Run
from atcs.console.site import Site

ROUTES: list[Route] = [
    route for part in (schedules, work_orders, locomotives, train_sheets, track_forces) for route in part.route
]


@cache
def openapi() -> Json:
    return describe(ROUTES)


def build(site: Site) -> ASGIApp:
    """Called once, before the first run."""
    return _Api(site)


class _Api:
    _clerk: Clerk

    def __init__(self, site: Site) -> None:
        self._site = site
        site.on_run.append(self._open_books)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close", "code": 1008})
            return
        try:
            response = await self._answer(Request(scope, receive))
        except Failure as failure:
            response = as_json(failure.error, failure.status)
        await response(scope, receive, send)

    def _open_books(self, run: Run) -> None:
        self._clerk = Clerk(run, self._site.training)

    async def _answer(self, request: Request) -> Response:
        steps, method = steps_of(request), "GET" if request.method == "HEAD" else request.method
        if steps in ([""], ["openapi.json"]):
            if method != "GET":
                return _wrong_method(method, ["GET"])
            if steps == [""]:
                return HTMLResponse(manual(openapi()), headers={"Content-Security-Policy": POLICY})
            return Response(as_file(openapi()), media_type="application/json")
        found = {route.method: (route, named) for route in ROUTES if (named := route.match(steps)) is not None}
        if not found:
            raise Failure("unknown", f"There is no such path; expected one of those at {ROOT}/, with %2F for an id's /")
        if method not in found:
            return _wrong_method(method, list(found))
        route, named = found[method]
        return await route.answer(self._clerk, request, named)


def _wrong_method(method: str, allowed: list[str]) -> Response:
    failure = Failure("wrong_method", f"This path does not take {method}; expected {' or '.join(allowed)}")
    return as_json(failure.error, failure.status, {"Allow": ", ".join([*allowed, "HEAD"])})
