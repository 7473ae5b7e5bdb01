"""A method that raises or never returns, and what to call that."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InvalidSolutionError
from ratiolab.harness.method import Method
from ratiolab.hunting.trial import Finding


class Overdue(BaseException):
    """Not an Exception, so that a function's own `except` does not swallow it."""


def blame(error: BaseException, method: Method, patience: float) -> tuple[Finding, str]:
    """The finding that an error is, and its detail."""
    if isinstance(error, Overdue):
        return "timeout", f"no answer after {patience:g} s of processor time"
    if isinstance(error, InvalidSolutionError):
        return "invalid", str(error)
    if isinstance(error, InfeasibleError):
        return "invalid", f"it calls a feasible instance infeasible: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    source = getattr(getattr(method.function, "__code__", None), "co_filename", None)
    last = ([frame for frame in frames if frame.filename == source] or frames)[-1]
    place = f"{Path(last.filename).name}, line {last.lineno}"
    return "crash", f"{type(error).__name__}: {error} ({place})"


def quiet() -> clock.Progress:
    """Of all that a run reports, only that it is compiling is worth passing on."""
    context = copy_context()

    def hear(text: str) -> None:
        if text.endswith(clock.COMPILING):
            context.run(clock.report, clock.COMPILING)

    return hear


@contextmanager
def alarm(seconds: float) -> Iterator[None]:
    """Break into an endless loop, where the system has the signal for it."""

    def ring(*_: object) -> None:
        raise Overdue

    if (
        not hasattr(signal, "SIGVTALRM")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    handler = signal.signal(signal.SIGVTALRM, ring)
    timer = signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
