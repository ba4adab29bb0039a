"""Gets a study's jobs done, on this machine's cores or a Dask cluster's. The results do not depend on where."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import AbstractContextManager

from atcs.protocol.base import InputError
from atcs.studies.capacity.headway import Headway
from atcs.studies.capacity.runs import Run
from atcs.studies.capacity.store import Store, code_version
from atcs.studies.capacity.study import Job

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
"""Given a label and how many jobs there are, gives a function that is told how many are done."""


class WorkersLost(Exception):
    """The study cannot go on now, and can be taken up again."""


class Clerk:
    """Hands out the jobs that the store has no result for, and stores each result as it comes."""

    def __init__(self, workers: Executor, store: Store, progress: Progress) -> None:
        self._workers, self._store, self._progress = workers, store, progress
        self.reused = self.made = 0

    def __call__(self, label: str, jobs: Sequence[Job]) -> list[Run | Headway]:
        results = {i: result for i, job in enumerate(jobs) if (result := self._store.get(job))}
        self.reused += len(results)
        with self._progress(label, len(jobs)) as show:
            try:
                code = code_version()
                futures = {self._workers.submit(do, job, code): i for i, job in enumerate(jobs) if i not in results}
                for future in as_completed(futures):
                    i = futures[future]
                    results[i] = future.result()
                    self._store.put(jobs[i], results[i])
                    self.made += 1
                    show(len(results))
            except BrokenExecutor as error:
                raise WorkersLost("a worker process was killed") from error
        return [results[i] for i in range(len(jobs))]


def do(job: Job, code: str) -> Run | Headway:
    if code != code_version():
        raise InputError(
            f"--cluster: a worker has other atcs code ({code_version()}); expected the same as here ({code})"
        )
    return job()
