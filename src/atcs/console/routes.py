"""The page's own requests. They are internal: programs use /api."""

from collections.abc import Awaitable, Callable
from html import escape
from math import inf
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles

from atcs.console.feed import Feed
from atcs.console.guard import Access
from atcs.console.site import Site
from atcs.console.training import refuse_unfit
from atcs.protocol.base import InputError
from atcs.reports.frame import ASSETS
from atcs.runtime.pace import RunIsOver
from atcs.scenario.rewording import Rewording

_PAGE = Path(__file__).with_name("page")
_LONGEST_BODY = 8192
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:; frame-ancestors 'none'"
)
"""The report is one file with its scripts inline, so it gets no share in the console's origin."""

Row = dict[str, str]
T = TypeVar("T")


class Setting(msgspec.Struct, forbid_unknown_fields=True):
    speed: Annotated[float, msgspec.Meta(ge=0.01, le=1e6)] | Literal["max"] | None = None
    paused: bool | None = None
    step_s: Annotated[int, msgspec.Meta(ge=1, le=86_400)] | None = None


class Wish(msgspec.Struct, forbid_unknown_fields=True):
    training: bool = False


def routes(site: Site, access: Access) -> list[BaseRoute]:
    index = (_PAGE / "index.html").read_text(encoding="utf-8")

    async def page(request: Request) -> Response:
        return HTMLResponse(index.replace("<!-- table -->", escape(site.run.table())))

    async def report(request: Request) -> Response:
        if site.run.folder is None or not (path := site.run.folder / "report.html").is_file():
            return JSONResponse({"error": "There is no report until the run is over"}, 404)
        return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY})

    async def posts(request: Request) -> Response:
        return FileResponse(ASSETS / "posts.js")

    async def command(row: Row) -> dict[str, object]:
        verdict = await site.run.command(row)
        return verdict._asdict() | {"text": Rewording(site.run.clock.railroad.scenario)(verdict.text)}

    async def fault(row: Row) -> dict[str, object]:
        return {"start_s": (await site.run.inject(row)).start_s}

    async def clock(setting: Setting) -> dict[str, object]:
        if (pace := site.run.pace) is None or pace.over:
            raise RunIsOver
        if setting.speed is not None:
            pace.set_speed(inf if setting.speed == "max" else setting.speed)
        if setting.paused or setting.step_s:
            pace.pause(after_s=setting.step_s or 0)
        elif setting.paused is False:
            pace.resume()
        return {}

    async def again(wish: Wish) -> dict[str, object]:
        if not site.can_run_again:
            raise InputError("This console cannot start a run; expected `atcs up` without --exit-when-done")
        if wish.training:
            refuse_unfit(site.run.clock.railroad)
        site.wants_training = wish.training
        site.wished.set()
        return {}

    return [
        Route("/", page),
        Route("/report", report),
        Route("/page/posts.js", posts),
        Mount("/page", StaticFiles(directory=_PAGE)),
        WebSocketRoute("/console/feed", Feed(site, access).serve),
        _post("/console/command", Row, command),
        _post("/console/fault", Row, fault),
        _post("/console/clock", Setting, clock),
        _post("/console/again", Wish, again),
    ]


def _post(path: str, shape: type[T], act: Callable[[T], Awaitable[dict[str, object]]]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            return JSONResponse(await act(await _read(request, shape)))
        except InputError as error:
            return JSONResponse({"error": str(error)}, 409 if isinstance(error, RunIsOver) else 400)

    return Route(path, endpoint, methods=["POST"])


async def _read(request: Request, shape: type[T]) -> T:
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > _LONGEST_BODY:
                raise InputError(f"The request is too long; expected at most {_LONGEST_BODY} bytes")
        return msgspec.json.decode(body, type=shape)
    except (ValueError, RecursionError, ClientDisconnect) as error:
        raise InputError(f"The request cannot be read: {error}") from None
