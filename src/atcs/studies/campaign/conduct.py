"""Makes all the runs of a campaign, and shrinks those that fail. The result does not depend on the number of cores."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from functools import partial
from typing import TypeVar

from atcs.studies.campaign.runs import Campaign, Run, run_one, shrunk
from atcs.studies.campaign.tally import Tally
from atcs.studies.processes import processes

_SHRUNK_OF_A_SYMPTOM = 3
_MOST_SHRUNK = 24
_BATCH = 2000

Item = TypeVar("Item")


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
