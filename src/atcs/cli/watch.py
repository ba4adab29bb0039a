"""Shows the live table: in place on a terminal, now and then in a log, and to a browser."""

import asyncio
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from time import process_time

from rich.console import Console
from rich.live import Live
from rich.logging import RichHandler

from atcs.cli.board import board
from atcs.runtime.mqtt.conductor import Conductor

_REFRESH_S = 0.25
_DRAWING_SHARE = 0.1
"""The clock stands while the table is drawn, so a long one is drawn less often."""
_LOG_EVERY_S = 5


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


def as_text(conductor: Conductor) -> str:
    """For a browser that runs no scripts."""
    text = io.StringIO()
    Console(file=text, width=130, color_system=None).print(board(conductor))
    return text.getvalue()
