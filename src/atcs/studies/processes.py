"""This machine's cores, as a pool of processes that ends when the study does, however that ends."""

import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import active_children, get_all_start_methods, get_start_method, parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from threading import Thread
from types import ModuleType


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def processes(jobs: int) -> Iterator[Executor]:
    others = set(active_children())
    forks = (get_start_method(allow_none=True) or get_all_start_methods()[0]) == "fork"
    with ProcessPoolExecutor(jobs, None if forks else _Afresh(), initializer=_serve) as workers:
        try:
            yield workers
        except BaseException:
            for worker in set(active_children()) - others:
                worker.terminate()
            raise


class _Worker(SpawnProcess):
    def start(self) -> None:
        """It would run the user's script again to find its functions, though all of a study's are ours."""
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _Afresh(SpawnContext):
    """Where Python does not fork, as on macOS and from 3.14."""

    Process = _Worker


def _serve() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    Thread(target=follow, daemon=True).start()
