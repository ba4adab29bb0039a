"""Gets a study's jobs done, on this machine's cores or a Dask cluster's. The results do not depend on where."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import AbstractContextManager, contextmanager

from atcs.protocol.base import InputError
from atcs.studies.capacity.headway import Headway
from atcs.studies.capacity.runs import Run
from atcs.studies.capacity.store import Store, code_version
from atcs.studies.capacity.study import Job
from atcs.tables.problems import quote

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
"""Given a label and how many jobs there are, gives a function that is told how many are done."""

_CONNECT_S = 10
_log = logging.getLogger(__name__)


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


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The scheduler gives a dead worker's jobs to another, up to its own `allowed-failures` times."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError("--cluster: needs Dask; install it with `pip install 'atcs[cluster]'`") from error
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs a lost scheduler as a traceback.
    if not address.strip():
        raise InputError("--cluster: the address is empty; expected a scheduler's, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at {quote(address)} ({error})"
        raise InputError(f"--cluster: {cause}; expected its address, such as tcp://HOST:8786") from error
    with client:
        if not client.nthreads():
            _log.warning("the scheduler has no worker yet, so the study waits for one")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise WorkersLost("one run was lost with its worker again and again") from error
        except CancelledError as error:
            raise WorkersLost("the scheduler was lost") from error
        except Exception as error:
            if client.status != "running":
                raise WorkersLost("the scheduler was lost") from error
            if isinstance(error, ImportError) or isinstance(error.__cause__, ImportError) or "serializ" in str(error):
                expected = "the same atcs on the scheduler and every worker"
                raise InputError(f"--cluster: the cluster cannot load a run; expected {expected}") from error
            raise
