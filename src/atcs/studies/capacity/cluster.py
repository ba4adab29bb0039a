"""A Dask cluster in place of this machine's cores, with its failures put in the user's words."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from atcs.protocol.base import InputError
from atcs.studies.capacity.clerk import WorkersLost
from atcs.tables.problems import quote

_CONNECT_S = 10
_log = logging.getLogger(__name__)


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
