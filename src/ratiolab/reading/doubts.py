"""Reading warnings, and how they travel with the data."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

from ratiolab import clock
from ratiolab.errors import ReadingWarning

KEY = "reading_warnings"
"""Data carries its warnings under this name: as an attribute, or in pandas's `attrs`."""

LOCATED = "located"
"""Marks, in its `attrs`, a Series of figures whose file also gave their positions."""

_LOGS: ContextVar[tuple[list[str], ...]] = ContextVar("logs", default=())


def warn(text: str) -> None:
    """Raise a `ReadingWarning` at the user's own line."""
    for log in _LOGS.get():
        log.append(text)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("ratiolab."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ReadingWarning, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[str]]:
    """The warnings raised inside, whatever the user's filters do with them."""
    log: list[str] = []
    with clock.holding(_LOGS, (*_LOGS.get(), log)):
        yield log


def carried(data: Any) -> tuple[str, ...]:
    """The warnings that came with a network, a table or a problem."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return tuple(data.attrs.get(KEY, ()))
    return tuple(getattr(data, KEY, ()))


def attach(data: Any, texts: Iterable[str]) -> None:
    """Add warnings to those that the data carries."""
    if texts := tuple(dict.fromkeys((*carried(data), *texts))):
        (data.attrs if isinstance(data, pd.DataFrame | pd.Series) else vars(data))[KEY] = texts
