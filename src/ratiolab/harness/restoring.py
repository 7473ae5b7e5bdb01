"""A user's lists and graphs cannot be frozen, so what a method does to them is undone."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.errors import InputError
from ratiolab.harness.encoding import decode, encode
from ratiolab.problems.base import Problem
from ratiolab.reading.meanings.graphs import is_graph

_MUTABLE = (list, dict, set, pd.Series, pd.DataFrame)


@contextmanager
def restoring(problem: Problem[Any]) -> Iterator[list[str]]:
    """After the block, the list holds the arguments that it changed and that were put back."""
    kind, before, changed = type(problem), {}, list[str]()
    for name in () if kind.__module__.startswith("ratiolab.") else _parameters(kind):
        value = vars(problem).get(name)
        open_array = isinstance(value, np.ndarray) and value.flags.writeable
        if type(value) in _MUTABLE or open_array or is_graph(value):
            with suppress(InputError):
                before[name] = encode(value)
    try:
        yield changed
    finally:
        changed += [name for name, data in before.items() if not _is(problem, name, data)]
        for name in changed:
            object.__setattr__(problem, name, decode(before[name]))


@cache
def _parameters(kind: type) -> list[str]:
    return list(inspect.signature(kind).parameters)


def _is(problem: Problem[Any], name: str, data: Any) -> bool:
    with suppress(InputError):
        return bool(encode(getattr(problem, name)) == data)
    return False
