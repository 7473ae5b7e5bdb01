"""Local search on the second core, while a proof is attempted on the first."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

_HEAD_START = 0.5
"""Seconds for which the proof runs alone, so that an easy instance always has the same answer."""


@contextmanager
def in_background(step: Callable[[], object]) -> Iterator[None]:
    """Call `step` over and over in another thread, for as long as the block runs."""
    done = threading.Event()

    def repeat() -> None:
        done.wait(_HEAD_START)
        while not done.is_set():
            step()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(contextvars.copy_context().run, repeat)
        try:
            yield
        finally:
            done.set()
        running.result()
