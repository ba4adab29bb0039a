"""Spreads a campaign over the cores. The result does not depend on how many there are."""

import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import active_children, parent_process
from threading import Thread
from typing import TypeVar

from atcs.studies.campaign.runs import Campaign, Run, run_one, shrunk
from atcs.studies.campaign.tally import Tally

_SHRUNK_OF_A_SYMPTOM = 3
_MOST_SHRUNK = 24
_BATCH = 2000

Item = TypeVar("Item")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def conduct(campaign: Campaign, numbers: Sequence[int], jobs: int, progress: Callable[[Tally], None]) -> Tally:
    """Ctrl-C, or a worker that is killed, ends it with the runs that are in. A single run keeps its scenario."""
    tally = Tally(campaign)
    try:
        with processes(min(jobs, len(numbers))) as workers:
            for run in _in_order(workers, partial(run_one, campaign, keep=len(numbers) == 1), numbers):
                tally.add(run)
                progress(tally)
            for run in _in_order(workers, shrunk, _worth_shrinking(tally.failed)):
                tally.kept[run.number] = run
    except (KeyboardInterrupt, BrokenExecutor):
        tally.interrupted = True
    return tally


def _worth_shrinking(failed: Sequence[Run]) -> list[Run]:
    seen, ranked = Counter[str](), []
    for run in failed:
        symptom = run.verdict.failures[0].symptom
        seen[symptom] += 1
        if seen[symptom] <= _SHRUNK_OF_A_SYMPTOM:
            ranked.append((seen[symptom], run.number, run))
    return [run for *_, run in sorted(ranked)[:_MOST_SHRUNK]]


def _in_order(workers: Executor, job: Callable[[Item], Run], items: Sequence[Item]) -> Iterator[Run]:
    """Not `Executor.map`: that queues all at once, and its cancelled jobs upset a pool whose workers are ended."""
    for first in range(0, len(items), _BATCH):
        for future in [workers.submit(job, item) for item in items[first : first + _BATCH]]:
            yield future.result()


@contextmanager
def processes(jobs: int) -> Iterator[Executor]:
    others = set(active_children())
    with ProcessPoolExecutor(jobs, initializer=_serve) as workers:
        try:
            yield workers
        except BaseException:
            for worker in set(active_children()) - others:
                worker.terminate()
            raise


def _serve() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    Thread(target=follow, daemon=True).start()
