"""The steps that an algorithm takes, recorded for whoever asked to see them.

An algorithm guards each record with `if trace.active():`, so an ordinary run does none of the
work. Fields hold the user's labels, not positions.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Step = dict[str, Any]

_steps: ContextVar[list[Step] | None] = ContextVar("steps", default=None)


def active() -> bool:
    """Whether steps are being recorded."""
    return _steps.get() is not None


def record(step: str, **fields: Any) -> None:
    """Note one step, under the name that its paper gives it."""
    if (steps := _steps.get()) is not None:
        steps.append({"step": step, **fields})


@contextmanager
def recording() -> Iterator[list[Step]]:
    """Collect the steps taken within the block."""
    steps: list[Step] = []
    token = _steps.set(steps)
    try:
        yield steps
    finally:
        _steps.reset(token)
