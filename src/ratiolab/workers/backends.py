"""Where the worker processes are: on this machine, or under the workers of a Dask cluster.

A Dask worker hands each task to a child process. So a hard limit or a crash has the same outcome
in both places, and never costs the cluster a worker.
"""

import pickle
import threading
import time
import uuid
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress

import ratiolab
from ratiolab.errors import InputError, SolverError
from ratiolab.workers.process import Lost, Process

SECONDS_TO_CONNECT = 30
SECONDS_KEPT_IDLE = 300


class Crew:
    """One pool's processes on one machine, started as they are needed."""

    def __init__(self) -> None:
        self.idle: list[Process] = []
        self.busy: set[Process] = set()
        self.lock = threading.Lock()
        self.closed = False
        self.last_used = time.monotonic()

    def call(self, task: bytes, time_limit: float | None) -> bytes:
        with self.lock:
            self.idle = [process for process in self.idle if process.alive]
            process = self.idle.pop() if self.idle else None
        process = process or Process()
        with self.lock:
            self.busy.add(process)
            if self.closed:
                process.kill()
        reply = process.call(task, time_limit)
        with self.lock:
            self.busy.remove(process)
            self.idle.append(process)
            self.last_used = time.monotonic()
        return reply

    def close(self) -> None:
        with self.lock:
            self.closed = True
            for process in (*self.idle, *self.busy):
                process.kill()


class Local:
    """Processes on this machine, each waited for by a thread."""

    def __init__(self, count: int) -> None:
        self.count, self.crew, self.threads = count, Crew(), ThreadPoolExecutor(count)

    def size(self) -> int:
        return self.count

    def submit(self, task: bytes, time_limit: float | None) -> Future[bytes]:
        return self.threads.submit(self.crew.call, task, time_limit)

    def reply(self, future: Future[bytes]) -> bytes:
        return future.result()

    def close(self) -> None:
        self.threads.shutdown(wait=False, cancel_futures=True)
        self.crew.close()
        self.threads.shutdown()


class Cluster:
    """A Dask scheduler's workers. When one is lost, Dask gives its tasks to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: install ratiolab's extra `cluster`") from None
        try:
            self.client = distributed.Client(
                address, timeout=SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self.address, self.name = address, uuid.uuid4().hex
        self.executor = self.client.get_executor(pure=False)

    def size(self) -> int:
        try:
            return max(1, int(sum(self.client.nthreads().values())))
        except Exception as error:  # Dask has several errors for a closed connection
            raise SolverError(f"lost the Dask scheduler at {self.address}: {error}") from error

    def submit(self, task: bytes, time_limit: float | None) -> Future[bytes]:
        future: Future[bytes] = self.executor.submit(
            _call_on_worker, self.name, ratiolab.__version__, task, time_limit
        )
        return future

    def reply(self, future: Future[bytes]) -> bytes:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return pickle.dumps(Lost("killed", "several Dask workers died while they had it"))
        except CancelledError:
            raise SolverError(f"lost the Dask scheduler at {self.address}") from None
        except Exception as error:  # a task's own errors come back as outcomes
            raise SolverError(
                f"the cluster at {self.address} could not run a task: {error}; its scheduler and "
                f"workers need ratiolab {ratiolab.__version__}"
            ) from error

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self.client.run(_dismiss, self.name, on_error="ignore")
        self.client.close()


Backend = Local | Cluster
"""Takes pickled tasks, and gives pickled outcomes."""

_crews: dict[str, Crew] = {}
"""On a Dask worker: the processes of each pool that uses it."""


def _call_on_worker(pool: str, version: str, task: bytes, time_limit: float | None) -> bytes:
    if version != ratiolab.__version__:
        raise SolverError(f"a worker has ratiolab {ratiolab.__version__}")
    for name, crew in list(_crews.items()):  # a pool that was killed has left its crew behind
        if name != pool and not crew.busy and time.monotonic() > crew.last_used + SECONDS_KEPT_IDLE:
            _dismiss(name)
    return _crews.setdefault(pool, Crew()).call(task, time_limit)


def _dismiss(pool: str) -> None:
    if crew := _crews.pop(pool, None):
        crew.close()
