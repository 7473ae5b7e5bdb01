"""The numbers inside a problem's argument, and the same argument with others in their place."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.reading.meanings.graphs import is_graph

Place = tuple[Any, ...]
"""The indices or keys that lead to a number."""

EDGE_LISTS = ("edges", "links", "arcs")
"""In an argument whose name ends so, the first two entries of a row are labels."""


class Objects(np.ndarray[Any, Any]):
    """Fractions or symbols. Unlike a plain array of objects, it knows which are finite."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(x) if isinstance(x, Objects) else x for x in inputs]
        if ufunc in (np.isfinite, np.isinf, np.isnan):
            figures = [x if isinstance(x, float) else 0.0 for x in plain[0].flat]
            plain = [np.reshape(figures, plain[0].shape)]
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        found = getattr(ufunc, method)(*plain, **options)
        holds_objects = isinstance(found, np.ndarray) and found.dtype == object
        return found.view(Objects) if holds_objects else found


def with_objects(values: Any) -> Objects:
    """A copy of an array or table, as `Objects`."""
    return np.array(values, dtype=object).view(Objects)


def with_numbers(name: str, value: Any, new: Callable[[Place, Any], Any]) -> Any:
    """A copy of the argument in which each finite number is what `new` makes of it.

    >>> with_numbers("jobs", {"a": [1, 2], "b": "late"}, lambda place, number: 10 * number)
    {'a': [10, 20], 'b': 'late'}
    """

    def walk(item: Any, place: Place) -> Any:
        if isinstance(item, Real) and not isinstance(item, bool):
            labelled = name.endswith(EDGE_LISTS) and isinstance(value, list | tuple)
            kept = (labelled and place[-1] < 2) or not math.isfinite(item)
            return item if kept else new(place, item)
        if isinstance(item, list | tuple):
            parts = [walk(part, (*place, i)) for i, part in enumerate(item)]
            return getattr(item, "_make", type(item))(parts)
        if is_dataclass(item) and not isinstance(item, type) and not _ours(item):
            given = (field.name for field in fields(item) if field.init)
            return replace(item, **{key: walk(getattr(item, key), (*place, key)) for key in given})
        if isinstance(item, Mapping):
            return {key: walk(part, (*place, *_keys(key))) for key, part in item.items()}
        if isinstance(item, np.ndarray) and item.dtype.kind in "iufO":
            return _array(walk(item.tolist(), place), item)
        if isinstance(item, pd.Series | pd.DataFrame):
            return _table(walk(item.astype(object).to_numpy().tolist(), place), item)
        if is_graph(item):
            item = item.copy()
            for u, v, data in item.edges(data=True):
                data.update({key: walk(part, (*place, u, v)) for key, part in data.items()})
        return item

    return walk(value, ())


def numbers_in(name: str, value: Any) -> list[tuple[Place, Any]]:
    """Each finite number with its place, in the order in which `with_numbers` meets them."""
    found: list[tuple[Place, Any]] = []

    def note(place: Place, number: Any) -> Any:
        found.append((place, number))
        return number

    with_numbers(name, value, note)
    return found


def _ours(item: Any) -> bool:
    """A rule or the like, whose numbers are part of the shape."""
    return type(item).__module__.startswith("ratiolab.")


def _keys(key: Any) -> Place:
    return key if isinstance(key, tuple) else (key,)


def _table(cells: Any, like: pd.Series | pd.DataFrame) -> Any:
    if isinstance(like, pd.Series):
        return pd.Series(cells, like.index, name=like.name)
    return pd.DataFrame(cells, like.index, like.columns)


def _array(cells: Any, like: np.ndarray[Any, Any]) -> Any:
    made = np.array(cells).reshape(like.shape)
    if made.dtype == object:
        return made.view(Objects)
    return made.astype(np.result_type(like.dtype, made.dtype))
