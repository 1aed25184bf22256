"""Run members on other machines, with Dask distributed."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from berkeley_avg.errors import InputError
from berkeley_avg.progress import Progress, silent
from berkeley_avg.system.source import source_digest
from berkeley_avg.version import __version__

CONNECT_SECONDS, WORKER_SECONDS = 10, 300
"""How long to wait for the scheduler, and for a worker when it has none."""

POLL_SECONDS = 1.0
"""How often a waiting run looks at the scheduler."""

_HELP = "docs/uncertainty.md shows how to start a scheduler and workers."


class Cluster(Executor):
    """An executor that sends a task's first argument to each worker only once."""

    def __init__(self, client: Any, address: str) -> None:
        self._address = address
        self._client, self._executor = client, client.get_executor(pure=False)
        self._shared: tuple[object, Any] | None = None

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        shared, *own = arguments
        if self._shared is None or self._shared[0] is not shared:
            # Unlike scattered data, a task's result comes back even if every worker is lost.
            sent = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            self._shared = shared, sent
        return self._executor.submit(function, self._shared[1], *own)

    def wait_for_a_worker(self, progress: Progress) -> bool:
        """Return once the scheduler has a worker, saying so meanwhile. True if it had none."""
        start, waited = time.monotonic(), False
        while not self._client.nthreads():
            if time.monotonic() - start > WORKER_SECONDS:
                raise InputError(
                    f"The scheduler at {self._address} has had no workers for {WORKER_SECONDS} s. "
                    f"Start some, and give the same command again. {_HELP}"
                )
            progress(f"Waiting for a worker: the scheduler at {self._address} has none", 0, 0)
            time.sleep(POLL_SECONDS)
            waited = True
        return waited

    def check_code(self) -> None:
        """Refuse workers whose code differs from ours."""

        def installed() -> str:  # a local function travels whole, so it runs without this package
            try:
                version = __import__("berkeley_avg").__version__
            except ImportError:
                return "not installed"
            try:
                source = __import__("berkeley_avg.system.source", fromlist=["source_digest"])
            except ImportError:
                return version
            return f"{version} ({source.source_digest()})"

        ours = f"{__version__} ({source_digest()})"
        for worker, theirs in self._client.run(installed, on_error="ignore").items():
            if theirs != ours:
                raise InputError(
                    f"On the worker {worker}, berkeley-avg is {theirs}, and here it is {ours}. "
                    "Install the same code there."
                )


@contextmanager
def cluster(address: str, progress: Progress = silent) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`. The workers need no shared disk."""
    try:
        import dask
        import distributed
        from distributed.comm import CommClosedError
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install distributed"
        ) from error
    progress(f"Connecting to the scheduler at {address}", 0, 0)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). {_HELP}") from error
    # Its threads would log tracebacks of a failure that is reported in one message, even later.
    for name in "distributed", "distributed.client", "tornado.application":
        logging.getLogger(name).setLevel(logging.CRITICAL)
    large = dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
    with client, large:
        try:
            executor = Cluster(client, address)
            executor.wait_for_a_worker(progress)
            executor.check_code()
            yield executor
        except InputError:
            raise
        except Exception as error:  # a lost scheduler surfaces as many types, even as Exception
            lost = (distributed.KilledWorker, CancelledError, CommClosedError)
            if not isinstance(error, lost) and _answers(client):
                raise
            raise InputError(
                f"The scheduler at {address} was lost, or its workers keep dying, perhaps for want "
                "of memory. Finished members are saved: mend it and give the same command again."
            ) from error


def _answers(client: Any) -> bool:
    try:
        client.nthreads()
    except Exception:
        return False
    return True
