"""Calls in another thread.

`ThreadPoolExecutor` refuses work once the main thread has ended, though a user's own thread may
still be solving then.
"""

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


def started(
    work: Callable[[], T], name: str | None = None, daemon: bool | None = None
) -> Future[T]:
    """Call `work` in a new thread.

    >>> started(lambda: 6 * 7).result()
    42
    """
    future: Future[T] = Future()
    threading.Thread(target=_fulfil, args=(future, work), name=name, daemon=daemon).start()
    return future


class Helper:
    """One thread for many short calls. It ends when this object does."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=_serve, args=[self._calls], daemon=True).start()
        weakref.finalize(self, self._calls.put, None)

    def call(self, work: Callable[[], T]) -> T:
        """Call `work` there, and wait for it, even after Ctrl-C."""
        future: Future[T] = Future()
        self._calls.put((future, work))
        try:
            return future.result()
        except KeyboardInterrupt:
            wait([future])
            raise


def _serve(calls: SimpleQueue[Any]) -> None:
    while call := calls.get():
        _fulfil(*call)
        del call  # or it would keep its owner alive, and so this thread


def _fulfil(future: Future[T], work: Callable[[], T]) -> None:
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)
