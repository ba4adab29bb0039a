"""Turns Ctrl-C, and a request to terminate, into an orderly stop of a command that runs under asyncio."""

import asyncio
import signal
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """The first signal cancels the work. Later ones are ignored, so that its clean-up is not cut short."""

    async def main() -> None:
        task = asyncio.create_task(work)
        signalled = False

        def cancel() -> None:
            nonlocal signalled
            if not signalled:
                signalled = task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respect `nohup`.
                asyncio.get_running_loop().add_signal_handler(number, cancel)
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
