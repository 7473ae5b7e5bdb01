"""Running tasks in other processes, on this machine or on a Dask cluster.

A task that raises, hangs or takes its process down is an outcome like any other.

>>> with workers(2) as pool:
...     sorted(pool.run(int, ["7", "seven"]))
[(0, 7), (1, Lost(cause='failed', message="ValueError: invalid literal ... 'seven'"))]
"""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ratiolab.basics.arguments import whole_number
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.workers.backends import Backend, Cluster, Local
from ratiolab.workers.process import Lost
from ratiolab.workers.shipping import packed, shippable

__all__ = ["Lost", "Pool", "shippable", "workers"]


class Pool:
    """Workers that stay warm from one `run` to the next."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @property
    def size(self) -> int:
        """How many tasks can run at once."""
        return self._backend.size()

    def run(
        self, function: Callable[[Any], Any], tasks: Iterable[Any], time_limit: float | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's position, and `function(task)` or a `Lost`, as the tasks finish.

        `tasks` is read only a little ahead of the workers. `time_limit` is in seconds for each
        task, starting and compiling aside; at the limit its process is killed.
        """
        own = {name: entry for name, entry in CATALOGUE.items() if not entry.built_in}
        waiting = enumerate(tasks)
        running: dict[Future[bytes], int] = {}
        try:
            while True:
                for index, task in islice(waiting, max(0, 2 * self.size - len(running))):
                    running[self._backend.submit(packed((own, function, task)), time_limit)] = index
                if not running:
                    return
                # The timeout lets workers that join a cluster be given something to do.
                for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), pickle.loads(self._backend.reply(future))
        finally:
            for future in running:
                future.cancel()


@contextmanager
def workers(count: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """`count` local processes, by default one for each core, or a Dask scheduler's workers."""
    if count is None:
        count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = whole_number(1 if count is None else count, "workers")
    backend = Local(count) if scheduler is None else Cluster(scheduler)
    try:
        yield Pool(backend)
    finally:
        backend.close()
