"""How each of our processes begins and ends."""

import gc
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from atcs.protocol.base import Impossible, InputError, InputWarning
from atcs.runtime.garbage import seldom_collecting

INTERRUPTED = 130
"""The exit status after Ctrl-C."""

_in_full = warnings.formatwarning


def _plainly(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> str:
    return (
        f"warning: {message}\n" if issubclass(category, InputWarning) else _in_full(message, category, *where, **more)
    )


@contextmanager
def as_process() -> Iterator[None]:
    # Nothing here multiplies matrices, but as numpy loads it would start a spinning thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name need not fit the locale.
    logging.basicConfig(format="atcs: %(message)s")
    warnings.formatwarning = _plainly
    try:
        with seldom_collecting():
            yield
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except Impossible as error:
        print(error, file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # Or Python would search everything for cycles, several times over, on its way out.


@contextmanager
def on_ctrl_c(act: Callable[[], None]) -> Iterator[None]:
    """Instead of raising `KeyboardInterrupt`, so that the work can end where what it has done can be kept."""
    before = signal.signal(signal.SIGINT, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
