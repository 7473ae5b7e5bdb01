"""A later step that fails, such as polishing or saving, must not lose the work done before it.

Nor may the failure go unseen. It becomes a note for the result, and it is raised as a
`RuntimeWarning` unless the caller handles it in another way.
"""

import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar, cast

from ratiolab import clock
from ratiolab.errors import OUT_OF_MEMORY, RatiolabError

T = TypeVar("T")

Handler = Callable[[str, Exception], None]
"""Hears of a failure: its note, and the exception."""


def with_traceback(note: str, error: Exception) -> str:
    """The note, and for an error that nobody foresaw, where it arose."""
    if isinstance(error, RatiolabError | MemoryError):
        return note
    return f"{note}\n{''.join(traceback.format_exception(error)).rstrip()}"


def _warn(note: str, error: Exception) -> None:
    warnings.warn(with_traceback(note, error), RuntimeWarning, stacklevel=1)


def reraise(note: str, error: Exception) -> None:
    """The handler for a caller that is looking for failures, as a hunt is."""
    raise error


_HANDLER: ContextVar[Handler] = ContextVar("handler", default=_warn)


@contextmanager
def handled_by(handler: Handler) -> Iterator[None]:
    """Pass the block's failures to the handler, in place of a warning."""
    with clock.holding(_HANDLER, handler):
        yield


def failed(step: str, error: Exception) -> str:
    """Report a failure, and return its note."""
    if isinstance(error, RatiolabError):
        cause = str(error)
    elif isinstance(error, MemoryError):
        cause = OUT_OF_MEMORY
    else:
        cause = f"{type(error).__name__}: {error}"
    note = f"{step} failed: {cause}"
    _HANDLER.get()(note, error)
    return note


@contextmanager
def later_step(step: str, *, unless: tuple[type[Exception], ...] = ()) -> Iterator[list[str]]:
    """End the block at a failure or at the time limit. The list then holds the note of a failure.

    >>> with handled_by(lambda note, error: None), later_step("polishing") as failure:
    ...     1 / 0
    >>> failure
    ['polishing failed: ZeroDivisionError: division by zero']
    """
    failure: list[str] = []
    try:
        yield failure
    except clock.OutOfTime:
        pass
    except unless:
        raise
    except RuntimeWarning:  # the user's filters have made an error of it
        raise
    except Exception as error:
        failure.append(failed(step, error))


def noted(outcome: T, *notes: str) -> T:
    """An answer or a result, with these notes after its own."""
    own = cast(Any, outcome)
    note = "; ".join(filter(None, (own.note, *notes)))
    return outcome if note == own.note else cast(T, replace(own, note=note))
