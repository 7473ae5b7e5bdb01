"""The second thread of a search. With `threads=1` the two take turns on one core."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, nullcontext

from ratiolab import clock
from ratiolab.search.parameters import HEAD_START, settings
from ratiolab.threads import started

_TURN = 0.05  # seconds
_LEAST_STEP = 1e-4  # seconds that any step counts for


@contextmanager
def alongside(step: Callable[[], object], head_start: float = HEAD_START) -> Iterator[None]:
    """Call `step` over and over in another thread. When the block ends, its clock expires."""
    turns = _Turns(head_start) if settings().threads == 1 else None
    done = threading.Event()

    def repeat() -> None:
        with turns.second() if turns else nullcontext(done.wait(head_start)), clock.attempting():
            while not clock.expired():
                step()
                clock.spend(_LEAST_STEP)

    with clock.within(None) as own:
        context = contextvars.copy_context()
    running = started(lambda: context.run(repeat))
    try:
        with turns.first() if turns else nullcontext():
            yield
    finally:
        own.interrupted = True
        done.set()
        if turns:
            turns.end()
        wait([running])
    running.result()


class _Turns:
    """A thread gives way only as it reports work, so with counted time the order is repeatable."""

    def __init__(self, head_start: float) -> None:
        self._permits = threading.Semaphore(0), threading.Semaphore(0)
        self._until = clock.now() + head_start
        self._ended = False

    @contextmanager
    def first(self) -> Iterator[None]:
        with clock.after_work(lambda: self._give_way(0)):
            yield

    @contextmanager
    def second(self) -> Iterator[None]:
        self._permits[1].acquire()
        try:
            with clock.after_work(lambda: self._give_way(1)):
                yield
        finally:
            self.end()

    def end(self) -> None:
        self._ended = True
        for permit in self._permits:
            permit.release(2)  # one for a run of HiGHS that was left behind

    def _give_way(self, thread: int) -> None:
        if not self._ended and clock.now() >= self._until:
            self._until = clock.now() + _TURN
            self._permits[1 - thread].release()
            self._permits[thread].acquire()
