"""Local search on the second core, while a proof is attempted on the first."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress

from ratiolab import clock
from ratiolab.threads import started

_HEAD_START = 0.5
"""Seconds for which the proof runs alone, so that an easy instance always has the same answer."""


@contextmanager
def in_background(step: Callable[[], object]) -> Iterator[None]:
    """Call `step` over and over in another thread. When the block ends, its clock expires."""
    done = threading.Event()

    def repeat() -> None:
        done.wait(_HEAD_START)
        with suppress(clock.OutOfTime):
            while not clock.expired():
                step()

    with clock.within(None) as own:
        context = contextvars.copy_context()
    running = started(lambda: context.run(repeat))
    try:
        yield
    finally:
        own.interrupted = True
        done.set()
        wait([running])
    running.result()
