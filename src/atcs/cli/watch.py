"""Shows the live table: in place on a terminal, now and then in a log, and to a browser."""

import asyncio
import io
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from time import process_time

from rich.console import Console
from rich.live import Live
from rich.logging import RichHandler

from atcs.cli.board import board
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.conductor import Conductor

_REFRESH_S = 0.25
_DRAWING_SHARE = 0.1
"""The clock stands while the table is drawn, so a long one is drawn less often."""
_LOG_EVERY_S = 5
_PAGE = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="1">'
    '<link rel="icon" href="data:,"><title>atcs</title><pre style="font-size: 15px">{code}</pre></html>'
)


async def show_on(console: Console, conductor: Conductor) -> None:
    """Until cancelled."""
    if not console.is_terminal or console.is_dumb_terminal:
        while True:
            await asyncio.sleep(_LOG_EVERY_S)
            console.print(board(conductor), "")
    with Live(console=console, auto_refresh=False, transient=True) as live, _logging_above(console):
        while True:
            began_s = process_time()
            live.update(board(conductor), refresh=True)
            await asyncio.sleep(max(_REFRESH_S, (process_time() - began_s) / _DRAWING_SHARE))


@contextmanager
def _logging_above(console: Console) -> Iterator[None]:
    log, handler = logging.getLogger("atcs"), RichHandler(console=console, show_path=False, show_time=False)
    log.addHandler(handler)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.propagate = True


@asynccontextmanager
async def served(host: str, port: int, conductor: Conductor) -> AsyncIterator[None]:
    """Every request gets the same page, so nothing in it is read."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, asyncio.LimitOverrunError):
            await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 5)
            console = Console(record=True, file=io.StringIO(), width=130)
            console.print(board(conductor))
            page = console.export_html(code_format=_PAGE, inline_styles=True).encode()
            writer.write(
                b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\nContent-Length: %d\r\n\r\n%b" % (len(page), page)
            )
            await writer.drain()
        writer.close()

    try:
        server = await asyncio.start_server(answer, host, port)
    except OSError as error:
        raise InputError(f"--port: cannot listen at {host}:{port} ({error.strerror})") from error
    try:
        yield
    finally:
        server.close()
