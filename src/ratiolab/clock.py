"""The time limit, Ctrl-C and progress reports of the method that is running.

The harness starts a clock around each method, so an algorithm needs no argument for it.
A search that can stop early asks `expired()` and returns what it has. An algorithm that is
worth nothing unfinished calls `check()`. Outside the harness there is no limit.

A search also divides its own time by the clock. To make that repeatable, time can be `counting`:
it then passes only as the search says that it has done so much work, with `spend`.
"""

import math
import random
import signal
import threading
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

Progress = Callable[[str], None]

COMPILING = "compiling its kernels, which happens only on the first run"

SOLVER_THREAD = "ratiolab-solver"
"""The name of a thread that may still be running after its method's clock has expired."""

_NEGLIGIBLE = 100_000  # steps, which take some hundredths of a second
_USUAL_STEP = 1e-7  # seconds
_MOMENT = 0.001  # seconds

T = TypeVar("T")


class OutOfTime(Exception):
    """Raised by `check`; the harness turns it into the status `unknown`."""


@dataclass
class Clock:
    """When the running method must stop, and who hears of its progress."""

    deadline: float = math.inf
    progress: Progress | None = None
    within: "Clock | None" = None
    """The clock of which this one measures a part."""
    grace: float = 0.0
    """If not 0, the seconds by which this clock outlasts that one."""
    interrupted: bool = False
    excused: float = 0.0
    """Seconds spent compiling, which count neither against the limit nor as the method's."""
    doing: str = ""
    """The last report, which is true again once a step such as compiling is over."""
    compiling: bool = False
    ended: bool = False
    """Whether its block is over. A background thread may still run against it."""
    counted: bool = False

    @property
    def unlimited(self) -> bool:
        """Whether neither it nor a clock around it has a deadline."""
        return self.deadline == math.inf and (self.within is None or self.within.unlimited)


_current: ContextVar[Clock | None] = ContextVar("clock", default=None)
_work: ContextVar[list[float] | None] = ContextVar("work", default=None)
_after_work: ContextVar[Callable[[], None] | None] = ContextVar("after work", default=None)


def now() -> float:
    """Seconds since some moment, on the wall or in counted work."""
    return time.perf_counter() if (work := _work.get()) is None else work[0]


def counted() -> bool:
    """Whether work stands in for time."""
    return _work.get() is not None


def spend(seconds: float) -> None:
    """Say that work of about so many seconds is done. No lock may be held."""
    if (work := _work.get()) is not None:
        work[0] += seconds
    if (hook := _after_work.get()) is not None:
        hook()


def idle() -> None:
    """Wait a moment for the other thread."""
    time.sleep(0 if counted() else _MOMENT)
    spend(_MOMENT)


@contextmanager
def holding(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable this value for the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def counting(on: bool) -> AbstractContextManager[None]:
    """Let the clocks that start in the block count work, or else read the wall.

    >>> with counting(True), running(10):
    ...     spend(4)
    ...     remaining()
    6.0
    """
    return holding(_work, [0.0] if on else None)


def after_work(hook: Callable[[], None]) -> AbstractContextManager[None]:
    """Call the hook at each `spend` in the block."""
    return holding(_after_work, hook)


def remaining() -> float:
    """Seconds left: infinite without a limit, 0 after Ctrl-C."""
    clock, deadline, moment = _current.get(), math.inf, now()
    while clock is not None:
        if clock.interrupted:
            return 0.0
        if clock.grace and _interrupted(clock.within):
            clock.deadline = min(clock.deadline, moment + clock.grace)
        deadline, clock = min(deadline, clock.deadline), None if clock.grace else clock.within
    return max(0.0, deadline - moment)


def _interrupted(clock: Clock | None) -> bool:
    return clock is not None and (clock.interrupted or _interrupted(clock.within))


def interrupted() -> bool:
    """Whether the method was called off, by Ctrl-C or because its work is done."""
    return _interrupted(_current.get())


def cancelled() -> bool:
    """Whether it was called off from outside, by Ctrl-C."""
    clock = _current.get()
    while clock is not None and clock.within is not None:
        clock = clock.within
    return clock is not None and clock.interrupted


def limited() -> bool:
    """Whether the method has only so much time."""
    return remaining() < math.inf


def seconds_for(steps: float) -> float:
    """About how long this machine takes for that much work, or 0 if it is too little to matter.

    A step is the work of sorting one number among a few thousand.
    """
    return 0.0 if steps <= _NEGLIGIBLE else steps * (_USUAL_STEP if counted() else _pace())


@cache
def _pace() -> float:
    """Seconds for a step. The best of a few short runs is one that nothing else disturbed."""
    numbers = random.Random(0).sample(range(1 << 20), 4_000)
    return min(timeit.repeat(lambda: sorted(numbers), number=1, repeat=5)) / len(numbers)


def expired() -> bool:
    """Whether the time is up or the user pressed Ctrl-C."""
    return remaining() == 0


def check() -> None:
    """Abandon the method if the clock has expired."""
    if expired():
        raise OutOfTime


def report(message: str) -> None:
    """Tell whoever is watching how far the method has come."""
    clock = _current.get()
    if clock is not None and clock.progress is not None:
        clock.compiling = message == COMPILING
        clock.doing = clock.doing if clock.compiling else message
        clock.progress(message)


@contextmanager
def meanwhile(message: str) -> Iterator[None]:
    """Report a step for as long as it lasts."""
    before = clock.doing if (clock := _current.get()) else ""
    report(message)
    try:
        yield
    finally:
        if before:
            report(before)


def excuse(seconds: float) -> None:
    """Give the running method back time that went into compiling."""
    clock = _current.get()
    if clock is not None and clock.compiling and clock.doing:
        report(clock.doing)
    while clock is not None:
        clock.deadline += 0 if clock.counted else seconds
        clock.excused += seconds
        clock = None if clock.ended else clock.within  # or two threads would both be excused


@contextmanager
def running(time_limit: float | None, progress: Progress | None = None) -> Iterator[Clock]:
    """Run the block against a new clock. `running(None)` lifts the limit for a step."""
    limit = math.inf if time_limit is None else time_limit
    outer = _current.get()
    clock = Clock(now() + limit, progress or (outer.progress if outer else None), counted=counted())
    clock.doing = outer.doing if outer and not progress else ""
    token = _current.set(clock)
    try:
        yield clock
    finally:
        _current.reset(token)
        if outer and not progress:
            outer.doing = clock.doing
        clock.ended = True
        if clock.within is None:  # otherwise the outer clock has had it already
            excuse(clock.excused)


@contextmanager
def within(time_limit: float | None) -> Iterator[Clock]:
    """Give the block a limit of its own, on top of the one that is running."""
    outer = _current.get()
    with running(time_limit) as clock:
        clock.within = outer
        yield clock


@contextmanager
def attempting(time_limit: float | None = None) -> Iterator[Clock]:
    """As `within`, but the block ends quietly when its time is up."""
    with within(time_limit) as clock:
        try:
            yield clock
        except OutOfTime as ending:
            if ending.args:  # it was not the clock, and the note says what
                raise


@contextmanager
def grace(seconds: float) -> Iterator[None]:
    """Let the block run that long past the time limit or Ctrl-C, since it makes a solution.

    >>> with running(0), grace(60):
    ...     expired()
    False
    """
    with within(remaining() + seconds) as clock:
        clock.grace = seconds
        yield


@contextmanager
def stopped_by_ctrl_c(clock: Clock) -> Iterator[None]:
    """Make the first Ctrl-C expire the clock; a second one raises KeyboardInterrupt."""

    def handle(*_: object) -> None:
        if clock.interrupted:
            raise KeyboardInterrupt
        clock.interrupted = True

    # Only the main thread may set a handler, and an application's own is left in place.
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
