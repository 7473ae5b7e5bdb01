"""The values of `Problem.arguments()` as strict JSON data, and back, with nothing lost.

Text, numbers, None and lists stand for themselves. Anything else is an object with a `type`.
Decoding only ever builds the types listed here, and never more than the data spells out.
"""

import math
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.labels import as_index
from ratiolab.basics.links import Links
from ratiolab.basics.points import EARTH_RADIUS, Points
from ratiolab.errors import InputError
from ratiolab.problems.network import Network
from ratiolab.reading.meanings.graphs import is_graph

_GRAPHS = ("Graph", "DiGraph", "MultiGraph", "MultiDiGraph")
_DTYPES = {"b": "bool", "i": "int64", "u": "uint64", "f": "float64", "O": "object", "U": "object"}
_MAX_AXES, _MAX_EMPTY_ROWS = 32, 10**6  # an empty array's shape costs its file nothing


def encode(value: Any) -> Any:
    """JSON data for a value.

    >>> encode([("a", 7), math.inf])
    [{'type': 'tuple', 'items': ['a', 7]}, {'type': 'float', 'value': 'inf'}]
    """
    if isinstance(value, np.generic) and value.dtype.kind in _DTYPES:
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"type": "float", "value": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | range):
        return [encode(item) for item in value]
    kind, fields = _collection(value) or _structure(value)
    return {"type": kind, **fields}


def _collection(value: Any) -> tuple[str, dict[str, Any]] | None:
    if isinstance(value, Fraction):
        return "fraction", {"numerator": value.numerator, "denominator": value.denominator}
    if isinstance(value, tuple):
        return "tuple", {"items": encode(list(value))}
    if isinstance(value, set | frozenset):
        kind = "set" if isinstance(value, set) else "frozenset"
        return kind, {"items": sorted(encode(list(value)), key=repr)}
    if isinstance(value, Mapping):
        return "dict", {"items": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray) and value.dtype.kind in _DTYPES:
        kind, items = value.dtype.kind, value.ravel().tolist()
        plain = kind in "biu" or (kind == "f" and np.isfinite(value).all())
        fields = {"dtype": _DTYPES[kind], "shape": list(value.shape)}
        return "array", fields | {"items": items if plain else encode(items)}
    if isinstance(value, pd.Index):
        return "index", _encoded(name=value.name, values=value.to_numpy())
    if isinstance(value, pd.Series):
        return "series", _encoded(name=value.name, index=value.index, values=value.to_numpy())
    if isinstance(value, pd.DataFrame):
        values = [column.to_numpy() for _, column in value.items()]
        return "frame", _encoded(index=value.index, columns=value.columns, values=values)
    return None


def _structure(value: Any) -> tuple[str, dict[str, Any]]:
    if isinstance(value, Network):
        given: dict[str, Any]
        if value.links is not None:
            given = {"coordinates": value.coordinates, **vars(value.links)}
        elif value.points is not None:
            given = {"points": value.points.xy, "metric": value.points.metric}
            if value.points.radius != EARTH_RADIUS or value.points.whole:
                given |= {"radius": value.points.radius, "whole": value.points.whole}
            if value.points.rounding:
                given["rounding"] = value.points.rounding
        else:
            given = {"coordinates": value.coordinates, "distances": value.distances}
        given |= {} if value.sites is None else {"sites": value.sites}
        given |= _stated(value)
        return "network", _encoded(name=value.name, labels=value.labels, **given)
    if is_graph(value):
        edges = value.edges(data=True, **{"keys": True} if value.is_multigraph() else {})
        return "graph", _encoded(
            kind=_GRAPHS[value.is_directed() + 2 * value.is_multigraph()],
            attributes=value.graph,
            nodes=[list(node) for node in value.nodes(data=True)],
            edges=[list(edge) for edge in edges],
        )
    if "shapely" in sys.modules and isinstance(value, sys.modules["shapely"].Geometry):
        return "geometry", {"wkb": value.wkb_hex}  # binary, since the text forms round
    raise InputError(f"a {type(value).__name__} cannot be saved: {value!r:.60}")


def _stated(network: Network) -> dict[str, Any]:
    """Only what is known and not implied, so that other networks are saved as they always were."""
    points = network.points
    facts = {
        "unit": None if network.unit == (points.unit if points else "") else network.unit,
        "system": None if points and points.metric == "great-circle" else network.system,
        "site_coordinates": network.site_coordinates,
    }
    return {name: fact for name, fact in facts.items() if fact is not None}


def _encoded(**fields: Any) -> dict[str, Any]:
    return {name: encode(value) for name, value in fields.items()}


def decode(data: Any) -> Any:
    """The value that `encode` was given."""
    if isinstance(data, list):
        return [decode(item) if isinstance(item, list | dict) else item for item in data]
    if not isinstance(data, dict):
        return data
    if data["type"] not in _DECODERS:
        raise InputError(f"no saved value has the type {data['type']!r}")
    fields = {name: decode(value) for name, value in data.items() if name != "type"}
    return _DECODERS[data["type"]](**fields)


def _array(dtype: str, shape: list[int], items: list[Any]) -> Any:
    if len(shape) > _MAX_AXES or not all(type(x) is int and x >= 0 for x in shape):
        raise InputError(f"no array has the shape {shape!s:.60}")
    if not items and math.prod(filter(None, shape)) > _MAX_EMPTY_ROWS:
        raise InputError(f"an empty array's limit is {_MAX_EMPTY_ROWS:,} rows, not {shape!s:.60}")
    if dtype not in _DTYPES.values() or math.prod(shape) != len(items):
        raise InputError(f"an array of {dtype} of shape {shape} cannot hold {len(items):,} items")
    if dtype.endswith("int64") and not set(map(type, items)) <= {int}:
        raise InputError("an array of whole numbers holds something else")
    return np.fromiter(items, dtype, len(items)).reshape(shape)


def _fraction(numerator: Any, denominator: Any) -> Fraction:
    if type(numerator) is not int or type(denominator) is not int or denominator < 1:
        raise InputError("a fraction needs a whole numerator and a positive whole denominator")
    return Fraction(numerator, denominator)


def _index(name: Any, values: Any) -> pd.Index:
    if values.ndim != 1:
        raise InputError("an index must be a list of labels")
    return as_index(list(values) if values.dtype == object else values).rename(name)


def _frame(index: pd.Index, columns: pd.Index, values: list[Any]) -> pd.DataFrame:
    if any(np.shape(column) != (len(index),) for column in values):  # pandas would repeat one
        raise InputError("each column of a frame must have a value for each row")
    return pd.DataFrame(dict(enumerate(values)), index=index).set_axis(columns, axis=1)


def _network(
    name: str, labels: pd.Index, coordinates: Any = None, sites: Any = None, **given: Any
) -> Network:
    n = len(labels)
    facts = {key: given.pop(key) for key in ("unit", "system", "site_coordinates") if key in given}
    for xy, places in (coordinates, labels), (facts.get("site_coordinates"), sites):
        if xy is not None and (xy.shape != (len(places), 2) or xy.dtype.kind not in "fi"):
            raise InputError("a network's coordinates must be a row (x, y) for each node")
    if "points" in given:
        points = Points(given.pop("points").astype(float), **given)
        return Network(labels, points, name=name, sites=sites, **facts)
    if "distances" in given:
        distances = given["distances"].astype(float).reshape(n, n if sites is None else len(sites))
        return Network(labels, distances, coordinates, name, sites=sites, **facts)
    for ends in (given["tails"], given["heads"]):
        fits = ends.dtype == np.int64 and ends.shape == (len(given["lengths"]),)
        if not fits or ((ends < 0) | (ends >= n)).any():
            raise InputError("each link's ends must be positions among the network's labels")
    links = Links(**given | {"lengths": given["lengths"].astype(float)})
    return Network(labels, links, coordinates, name, sites=sites, **facts)


def _graph(kind: str, attributes: dict[Any, Any], nodes: list[Any], edges: list[Any]) -> Any:
    import networkx as nx

    graph = getattr(nx, _GRAPHS[_GRAPHS.index(kind)])()
    graph.graph.update(attributes)
    graph.add_nodes_from(map(tuple, nodes))
    graph.add_edges_from(map(tuple, edges))
    return graph


def _geometry(wkb: str) -> Any:
    import shapely

    return shapely.from_wkb(wkb)


_DECODERS: dict[str, Callable[..., Any]] = {
    "float": lambda value: float(value),
    "fraction": _fraction,
    "tuple": lambda items: tuple(items),
    "set": lambda items: set(items),
    "frozenset": lambda items: frozenset(items),
    "dict": lambda items: dict(items),
    "array": _array,
    "index": _index,
    "series": lambda name, index, values: pd.Series(values, index, name=name),
    "frame": _frame,
    "network": _network,
    "graph": _graph,
    "geometry": _geometry,
}
