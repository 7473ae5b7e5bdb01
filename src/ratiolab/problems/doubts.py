"""Reading warnings, and how they travel from the data to the problem that is made of it."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any

import pandas as pd

from ratiolab import clock
from ratiolab.errors import ReadingWarning, explaining_memory
from ratiolab.problems.reading.options import supplied

KEY = "reading_warnings"
"""Data carries its warnings under this name: as an attribute, or in pandas's `attrs`."""

_FIGURES = ("capacity", "demand")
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


def _figures(data: Any) -> list[str]:
    """Which of the `_FIGURES` a network's file gave, or a graph's nodes have."""
    if hasattr(type(data), "is_multigraph"):
        return [name for name in _FIGURES if any(name in node for node in data.nodes.values())]
    known = data.defaults if hasattr(type(data), "from_edges") else ()
    return [name for name in _FIGURES if name in known]


def _warn_of_dropped(data: Any, arguments: Mapping[str, Any]) -> None:
    """The data's capacity always constrains, and its demand does beside a capacity."""
    dropped = [name for name in _figures(data) if arguments.get(name, 0) is None]
    limit = arguments.get("capacity")
    limited = limit is not None and not (isinstance(limit, float) and math.isinf(limit))
    if "capacity" in dropped or (dropped and limited):
        filed = hasattr(data, "defaults")
        owner, place = ("file", "`network.defaults`") if filed else ("graph", "its nodes' values")
        warn(
            f"the {owner}'s {' and '.join(dropped)} went unused; pass on {place}, "
            "or capacity=math.inf for no limit"
        )


def keeping_warnings(constructor: Callable[..., None]) -> Callable[..., None]:
    """Make a problem keep the warnings of its arguments, and those raised as it reads them."""

    @wraps(constructor)
    def wrapped(problem: Any, /, *args: Any, **kwargs: Any) -> None:
        given = (*args, *kwargs.values())
        figures = [name for name in _FIGURES if kwargs.get(name) is not None]
        with collected() as raised, supplied(*figures):
            explaining_memory(constructor)(problem, *args, **kwargs)
            data = next(filter(_figures, given), None)
            if data is not None and type(problem).__init__ is wrapped:
                call = inspect.signature(constructor).bind(problem, *args, **kwargs)
                call.apply_defaults()
                _warn_of_dropped(data, call.arguments)
        attach(problem, [*(text for x in given for text in carried(x)), *raised])

    return wrapped
