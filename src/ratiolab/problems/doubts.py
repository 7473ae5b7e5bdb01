"""A problem keeps the reading warnings of its data, and adds one for figures left unused."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any

import pandas as pd

from ratiolab.errors import InfeasibleError, explaining_memory
from ratiolab.reading.doubts import LOCATED, attach, carried, collected, warn
from ratiolab.reading.options import supplied

_FIGURES = ("capacity", "demand")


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


def _warn_of_junctions(given: Sequence[Any]) -> None:
    located = any(isinstance(x, pd.Series) and x.attrs.get(LOCATED) for x in given)
    if located and any(getattr(x, "_junctions", False) is True for x in given):
        warn(
            "figures of places are joined to the junctions of lines by ratiolab's own numbers; "
            "to join them by position, use read_network(homes, roads=lines)"
        )


def keeping_warnings(constructor: Callable[..., None]) -> Callable[..., None]:
    """Make a problem keep the warnings of its arguments, and those raised as it reads them."""

    @wraps(constructor)
    def wrapped(problem: Any, /, *args: Any, **kwargs: Any) -> None:
        given = (*args, *kwargs.values())
        figures = [name for name in _FIGURES if kwargs.get(name) is not None]
        with collected() as raised, supplied(*figures):
            try:
                explaining_memory(constructor)(problem, *args, **kwargs)
            except InfeasibleError as error:
                raise problem._explained(error) from None
            _warn_of_junctions(given)
            data = next(filter(_figures, given), None)
            if data is not None and type(problem).__init__ is wrapped:
                call = inspect.signature(constructor).bind(problem, *args, **kwargs)
                call.apply_defaults()
                _warn_of_dropped(data, call.arguments)
        attach(problem, [*(text for x in given for text in carried(x)), *raised])

    return wrapped
