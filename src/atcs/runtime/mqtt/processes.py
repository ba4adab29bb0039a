"""Child processes that do not outlive their parent."""

import asyncio
import ctypes
import signal
import sys
from asyncio.subprocess import DEVNULL, Process
from collections.abc import Mapping
from contextlib import suppress

_PR_SET_PDEATHSIG = 1
_GRACE_S = 3


async def spawn(*command: str, stderr: int | None = None, environment: Mapping[str, str] | None = None) -> Process:
    """The child has a session of its own, so Ctrl-C reaches only the parent, which then stops it in good order."""
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
    return await asyncio.create_subprocess_exec(
        *command,
        stdin=DEVNULL,
        stdout=DEVNULL,
        stderr=stderr,
        env=environment,
        start_new_session=True,
        preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)),
    )


async def stop(process: Process) -> None:
    with suppress(ProcessLookupError):
        if process.returncode is None:
            process.terminate()
        try:
            await asyncio.wait_for(process.wait(), _GRACE_S)
        except TimeoutError:
            process.kill()
    await process.wait()
