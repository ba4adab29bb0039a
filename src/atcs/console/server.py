"""The web server. It shares the clock's event loop, so what it reads of a run is never half changed."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.types import ASGIApp

from atcs.console import mis
from atcs.console.guard import Access, Guard
from atcs.console.routes import routes
from atcs.console.site import Site
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.address import Address

USUAL_PORT = 8420
_LONGEST_FRAME = 4096


def application(site: Site, access: Access) -> ASGIApp:
    """Before the site's first run."""
    return Guard(Starlette(routes=[Mount("/api", mis.build(site)), *routes(site, access)]), access)


def listen(host: str, port: int | None) -> socket.socket:
    """With no port it takes the usual one, or any if that is busy."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError, ValueError, TypeError):
            return socket.create_server((host, USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, ValueError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        option = "--port" if port else "--bind"
        raise InputError(f"{option}: cannot listen at {Address(host, port or USUAL_PORT)} ({cause})") from error


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Ctrl-C is for the command, which must first write its results."""
        yield


@asynccontextmanager
async def served(app: ASGIApp, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        app,
        http="h11",
        ws="websockets-sansio",
        ws_max_size=_LONGEST_FRAME,
        ws_per_message_deflate=False,
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await serving
