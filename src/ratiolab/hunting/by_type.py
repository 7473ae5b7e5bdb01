"""A sketch of any problem, from the types of the values in `Problem.arguments`."""

import math
from collections.abc import Collection, Hashable, Mapping, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.hunting.numbers import EDGE_LISTS, numbers_in
from ratiolab.hunting.sketch import ABSENT, Sketch, Table
from ratiolab.hunting.tables import FLAGS, array, graph, labels_for, network, subset
from ratiolab.problems.network import Network

_ONE_NODE = ("root", "source", "sink", "target", "depot")
_FIGURES = (
    "weights", "costs", "capacities", "demands", "sizes", "values", "times", "prices", "profits",
    "lengths", "budgets", "loads", "speeds", "limits", "cost", "capacity", "demand", "weight",
)  # fmt: skip
_NODES = ("terminals", "sources", "sinks", "targets", "depots")


def by_type(arguments: Mapping[str, Any]) -> Sketch:
    """A sketch of any problem. Dimensions of equal length are taken to be the same axis."""
    tables = {name: _edges(name, value) or _table(value) for name, value in arguments.items()}
    for name, frame in arguments.items():  # columns that another argument lists are an axis too
        if isinstance(frame, pd.DataFrame) and any(map(partial(_lists, frame), arguments.values())):
            with suppress(TypeError, ValueError):
                tables[name] = _numbers(frame, frame.to_numpy())
    nodes = next(filter(None, (_nodes(x, tables[name]) for name, x in arguments.items())), [])
    tables |= {name: table for name, x in arguments.items() if (table := _subset(name, x, nodes))}
    sketch = Sketch(
        {name: table for name, table in tables.items() if table is not None},
        {name: arguments[name] for name, table in tables.items() if table is None},
    )
    # A whole number as large as the figures is a capacity or the like, and no count such as k.
    least = max(sketch.largest / 2, *sketch.lengths.values(), 0) if sketch.largest else np.inf
    for name, table in sketch.tables.items():
        if not table.values.ndim and table.values > least:
            sketch = sketch.having(name, replace(table, measure=True))
    return sketch


def _nodes(value: Any, table: Table | None) -> list[Any]:
    """The labels of a graph's nodes, or of a square matrix's rows."""
    if table is None or len(table.axes) < 2 or table.axes[0] != table.axes[1]:
        return []
    if isinstance(value, Network | pd.DataFrame):
        return list(value.labels if isinstance(value, Network) else value.index)
    if table.links and not isinstance(value, nx.Graph):
        return sorted({end for row in value for end in row[:2]})
    return list(value if isinstance(value, nx.Graph | Mapping) else range(len(value)))


def _subset(name: str, like: Any, nodes: list[Any]) -> Table | None:
    """Some of the nodes, such as terminals; or one of them, if the name says so."""
    if name.endswith(_FIGURES):  # a few small whole numbers look just like nodes
        return None
    single = name.endswith(_ONE_NODE) and isinstance(like, Hashable) and like in nodes
    listed = isinstance(like, list | tuple | set | frozenset) or getattr(like, "ndim", 0) == 1
    members = [like] if single else list(like) if listed and not isinstance(like, pd.Series) else []
    if not members or not all(isinstance(x, Hashable) and x in nodes for x in members):
        return None
    # A list with an entry for each node is more likely to hold their weights, or their names.
    whole = len(members) == len(nodes) and not (isinstance(like, Set) or name.endswith(_NODES))
    if len(set(members)) < len(members) or whole or isinstance(members[0], float | bool):
        return None

    def make(values: Floats) -> Any:
        labels = labels_for(nodes, len(values))
        chosen = [labels[i] for i in np.flatnonzero(values == 1)]
        return (
            chosen[0]
            if single
            else np.array(chosen)
            if hasattr(like, "ndim")
            else type(like)(chosen)
        )

    table = subset(map(nodes.index, members), len(nodes), _axis(len(nodes)))
    return replace(table, make=make)


def _lists(frame: pd.DataFrame, other: Any) -> bool:
    labels = other.index if isinstance(other, pd.Series) else other
    listed = isinstance(labels, list | tuple | Mapping | pd.Index)
    return listed and list(map(str, labels)) == list(map(str, frame.columns))


def _edges(name: str, like: Any) -> Table | None:
    """Pairs or weighted pairs, whose ends are labels. Only the name tells them from figures."""
    if not (name.endswith(EDGE_LISTS) and isinstance(like, list | tuple | dict)):
        return None
    with suppress(TypeError, ValueError, LookupError):
        rows = [(*ends, w) for ends, w in like.items()] if isinstance(like, dict) else like
        if set(map(len, rows)) not in ({2}, {3}):
            return None
        pairs, weights = {(u, v) for u, v, *_ in rows}, np.array([row[2:] for row in rows])
        directed = name.endswith("arcs") or any((v, u) in pairs for u, v in pairs)
        given = nx.DiGraph() if directed else nx.Graph()
        given.add_nodes_from(sorted({end for pair in pairs for end in pair}))
        for u, v, *weight in rows:
            given.add_edge(u, v, **dict(zip(["weight"], weight, strict=False)))
        table = graph(given, _axis(len(given)), **_range(weights, False))
        kind = float if weights.dtype.kind == "f" else int

        def make(values: Floats) -> Any:
            edges = table.make(values).edges(data=True)
            made = [(u, v, *map(kind, data.values())) for u, v, data in edges]
            if isinstance(like, dict):
                return {(u, v): weight for u, v, weight in made}
            return _collected(like, list(map(type(rows[0]), made)))

        return replace(table, make=make)
    return None


def _table(value: Any) -> Table | None:
    if isinstance(value, bool | np.bool_ | str | bytes):
        return None
    if isinstance(value, Real):
        kind = int if isinstance(value, Integral) else float
        table = array(value, make=kind, **_range(np.array(value), kind is int))
        return replace(table, measure=kind is float) if np.isfinite(table.values) else None
    if isinstance(value, Network):
        return network(value, _axis(len(value)))
    if isinstance(value, nx.Graph):
        whole = all(isinstance(number, Integral) for _, number in numbers_in("", value))
        return graph(value, _axis(len(value)), whole=whole, most=1e6) if len(value) else None
    if not isinstance(value, Collection) or len(value) == 0:
        return None
    rows = list(value.values()) if isinstance(value, Mapping) else value
    with suppress(TypeError, ValueError):
        if records := _records(value, rows):
            return records
        if (values := np.array(rows)).dtype.kind in "biuf" and values.size:
            return _numbers(value, values)
    if all(isinstance(row, list | tuple | set | frozenset) for row in rows):
        with suppress(TypeError):
            return _memberships(value, list(rows))
    return _names(value) if isinstance(value, list | tuple) else None


def _records(like: Any, rows: Any) -> Table | None:
    """Rows with named fields or with text. The figures change, and text stays at its position."""
    if isinstance(like, pd.DataFrame):
        words = all(isinstance(name, str) and not name[-1:].isdigit() for name in like.columns)
        frame, first, named = like, None, words and not like.columns.equals(like.index)
    elif isinstance(first := next(iter(rows)), tuple | dict) and len(set(map(len, rows))) == 1:
        frame, named = pd.DataFrame(list(rows)), type(first) is not tuple
    else:
        return None
    figures = frame.select_dtypes("number")
    if (
        figures.empty
        or figures.isna().any(axis=None)
        or (figures.shape == frame.shape and not named)
    ):
        return None
    texts = {name: column.tolist() for name, column in frame.items() if name not in figures}
    unique = {name for name, column in texts.items() if len(set(column)) == len(column)}
    kinds = dict(zip(figures, figures.dtypes, strict=True))

    def make(new: Floats) -> Any:
        columns: dict[Any, Any] = {
            name: labels_for(old, len(new))
            if name in unique
            else list(islice(cycle(old), len(new)))
            for name, old in texts.items()
        }
        for (name, kind), column in zip(kinds.items(), new.T, strict=True):
            columns[name] = column.tolist() if kind.kind == "f" else list(map(math.ceil, column))
        columns = {name: columns[name] for name in frame}
        if first is None:
            return pd.DataFrame(columns, labels_for(frame.index, len(new)))
        made = list(zip(*columns.values(), strict=True))
        if isinstance(first, dict):
            return _collected(like, [dict(zip(columns, row, strict=True)) for row in made])
        return _collected(like, list(map(getattr(first, "_make", tuple), made)))

    values = figures.to_numpy(np.float64)
    return array(values, _axis(len(values)), None, make=make, **_range(values, False))


def _numbers(like: Any, values: Any) -> Table:
    """An array, a pandas object, or a list or mapping of numbers or of equally long rows."""
    first = next(iter(like.values() if isinstance(like, Mapping) else like))
    records = isinstance(first, tuple) and values.ndim == 2
    axes = [_axis(len(values)), None] if records else [_axis(n) for n in values.shape]

    square = len(axes) == 2 and axes[0] == axes[1]
    hollow = square and not values.diagonal().any()

    def make(new: Floats) -> Any:
        if hollow:  # as in a matrix of distances
            np.fill_diagonal(new, 0)
        typed = new.astype(values.dtype)
        if isinstance(like, pd.Series | pd.DataFrame):
            return type(like)(typed, *map(labels_for, like.axes, new.shape))
        if isinstance(like, np.ndarray):
            return typed
        return _collected(like, list(map(tuple, typed.tolist())) if records else typed.tolist())

    rules = _range(values, values.dtype.kind != "f")
    if values.dtype.kind == "b":
        rules |= {"most": 1, "measure": False}
    symmetric = square and np.array_equal(values, values.T)
    return array(values, *axes, make=make, symmetric=symmetric, **rules)


def _memberships(like: Any, rows: list[Any]) -> Table | None:
    """A list or mapping of collections of labels, as in set cover."""
    labels = sorted({label for row in rows for label in row}, key=lambda x: (len(str(x)), str(x)))
    if not labels:
        return None

    def make(values: Floats) -> Any:
        names = labels_for(labels, values.shape[1])
        members = ([names[i] for i in np.flatnonzero(row == 1)] for row in values)
        return _collected(like, [type(rows[0])(row) for row in members])

    values = [[1 if label in row else ABSENT for label in labels] for row in rows]
    return array(values, _axis(len(rows)), _axis(len(labels)), make=make, **FLAGS)


def _names(like: Any) -> Table | None:
    """A list of names, which only follows the length of its axis."""
    if not all(isinstance(name, str) for name in like):
        return None
    rules = FLAGS | {"optional": False}
    return array(
        np.ones(len(like)), _axis(len(like)), make=lambda x: labels_for(like, len(x)), **rules
    )


def _collected(like: Any, rows: list[Any]) -> Any:
    if isinstance(like, Mapping):
        return dict(zip(labels_for(like, len(rows)), rows, strict=True))
    return tuple(rows) if isinstance(like, tuple) else rows


def _range(values: Any, integers: bool) -> dict[str, Any]:
    """Signs stay as the generator had them: what was positive throughout stays so."""
    figures = values[np.isfinite(values)].astype(np.float64)
    whole, low = integers or not (figures % 1).any(), figures.min(initial=1)
    most = max(100.0, 2 * abs(figures).max(initial=0))
    least = -most if low < 0 else 0 if low == 0 else 1 if whole else 0.001
    return {"least": least, "most": most, "whole": whole, "optional": len(figures) < values.size}


def _axis(length: int) -> str:
    return f"of {length}"
