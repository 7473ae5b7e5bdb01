"""networkx graphs, whether they were given as objects or read from GML or GraphML."""

import math
import sys
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ratiolab.basics.arguments import float_array
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import counted, some
from ratiolab.basics.links import Links
from ratiolab.reading import systems
from ratiolab.reading.cells.values import is_number
from ratiolab.reading.meanings.building import NetworkData, linked, unit_lengths
from ratiolab.reading.meanings.geography import measured
from ratiolab.reading.meanings.trips import has_cost
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.headers import (
    Column,
    check_missing,
    match,
    plain,
    unit_in,
    warn_of_unused,
)
from ratiolab.reading.tables.roles import AMOUNTS, LENGTH

Records = Sequence[Mapping[Any, Any]]


def meaning_of(origin: Origin, graph: Any, labels: Sequence[Hashable]) -> NetworkData:
    """Lengths from the edges' attribute, failing that from the nodes' places, or else 1."""
    if not len(graph):
        raise origin.error("the graph has no nodes")
    ends, edges = edges_of(origin, graph)
    warn_of_unused(origin, list(map(str, keys_of(_nodes(graph)))), AMOUNTS)
    xy, system = places_of(origin, graph)
    lengths = None
    if not unit_lengths():
        if (key := _length_key(origin, edges)) is not None:
            origin.notes.append(f"lengths from {key!r}")
            lengths, origin.unit = lengths_of(origin, graph, edges, key), unit_in(str(key))
        elif xy is not None:
            return measured(origin, labels, ends, xy, system, graph.is_directed())
        else:
            figures = _figures(edges)
            check_missing(origin, figures, [["0"] * len(figures)], [LENGTH], {})
    places = xy if xy is not None and np.isfinite(xy).all() else drawn(graph)
    origin.system = systems.on_earth(system if places is xy else graph.graph.get("crs"))
    return linked(origin, labels, ends, lengths, graph.is_directed(), places)


def as_given(graph: Any, weight: Any) -> NetworkData:
    """For `Network.from_graph`. `weight` comes first, and coordinates give no lengths."""
    origin = Origin("the graph")
    ends, edges = edges_of(origin, graph)
    key = _usual_key(origin, graph, edges) if weight is ... else weight
    if key is None:
        lengths = np.ones(len(edges))
    elif weight is ... and key == "weight":
        lengths = float_array([edge.get(key, 1) for edge in edges], "link lengths")
        if lacking := sum(key not in edge for edge in edges):
            origin.warn(
                f"{lacking:,} of its {counted(len(edges), 'edge')} without a 'weight' taken as 1 "
                "long; give every edge one"
            )
    else:
        lengths = lengths_of(origin, graph, edges, key)
    links = Links(*ends, lengths, graph.is_directed())
    origin.unit, origin.system = unit_in(str(key)), systems.on_earth(graph.graph.get("crs"))
    return NetworkData(origin, list(graph), links, drawn(graph), name=str(graph.name))


def node_values(origin: Origin, graph: Any, name: str) -> Floats:
    """A number that every node has."""
    keys, column = keys_of(nodes := _nodes(graph)), Column(name, numeric=True)
    found = match(origin, header := list(map(str, keys)), [column])
    check_missing(origin, header, [], [column], found)
    return float_array([node.get(keys[found[name]], math.nan) for node in nodes], name)


def _usual_key(origin: Origin, graph: Any, edges: Records) -> Any:
    advice = "choose with Network.from_graph(graph, weight=NAME), or weight=None to count hops"
    keys = keys_of(edges)
    rivals = [key for key in keys if plain(str(key)) in map(plain, LENGTH.names)]
    if "weight" in keys:
        if len(rivals) > 1:
            rivals.remove("weight")
            origin.warn(f"lengths are its edges' 'weight', and not {some(rivals)}; {advice}")
        return "weight"
    if len(rivals) > 1 and "length" not in rivals:
        raise origin.error(f"each of {some(rivals)} could be the length; {advice}")
    if rivals:
        return "length" if "length" in rivals else rivals[0]
    if figures := _figures(edges):
        origin.warn(f"every edge is taken as 1 long, though they have {some(figures)}; {advice}")
    elif edges and {"x", "lat", "latitude"} & {plain(str(key)) for key in keys_of(_nodes(graph))}:
        origin.warn(
            "every edge is taken as 1 long, though the nodes have coordinates; "
            "read_network(graph) measures between them, and Network.from_graph(graph, weight=None) "
            "counts hops"
        )
    return None


def _nodes(graph: Any) -> Records:
    return _with_defaults(graph, "node_default", [data for _, data in graph.nodes(data=True)])


def _with_defaults(graph: Any, kind: str, records: Records) -> Records:
    """networkx keeps GraphML's defaults beside the graph, and does not apply them."""
    usual = graph.graph.get(kind)
    return [{**usual, **data} for data in records] if usual and isinstance(usual, dict) else records


def edges_of(origin: Origin, graph: Any) -> tuple[tuple[Ints, Ints], Records]:
    """The positions of the edges' ends, and their attributes."""
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([position[edge[at]] for edge in edges], np.int64) for at in (0, 1))
    records = _with_defaults(graph, "edge_default", [data for *_, data in edges])
    marks = {str(edge["oneway"]).casefold() for edge in records if "oneway" in edge}
    if not graph.is_directed() and marks & {"true", "yes", "1", "-1"}:
        origin.warn("some edges are marked oneway, but the graph is undirected, so all are two-way")
    return (tails, heads), records


def keys_of(records: Records) -> list[Any]:
    """The attributes that any of them has."""
    return list(dict.fromkeys(key for record in records for key in record))


def _figures(edges: Records) -> list[str]:
    """The attributes that hold numbers, and so could be lengths. OSMnx saves them as text."""
    kinds = dict.fromkeys((key, type(value)) for edge in edges for key, value in edge.items())
    keys = (
        key
        for key, kind in kinds
        if (kind is not bool and issubclass(kind, Real))
        or (has_cost([str(key)]) and is_number(str(next(e[key] for e in edges if key in e))))
    )
    return [str(key) for key in dict.fromkeys(keys) if key not in ("id", "key")]


def _length_key(origin: Origin, edges: Records) -> Any:
    keys = keys_of(edges)
    found = match(origin, list(map(str, keys)), [LENGTH])
    return keys[found["length"]] if found else None


def lengths_of(origin: Origin, graph: Any, edges: Records, key: Any) -> Floats:
    """An attribute that every edge must have."""
    for ends, edge in zip(graph.edges(), edges, strict=True):
        if key not in edge:
            lacking = sum(key not in edge for edge in edges)
            others = f"; they have {some(keys_of(edges))}" if lacking == len(edges) else ""
            raise origin.error(
                f"{lacking:,} of its {counted(len(edges), 'edge')} without a {key!r}, the first "
                f"between {some(ends)}{others}"
            )
    with origin.blamed():
        return float_array([edge[key] for edge in edges], "link lengths")


def places_of(origin: Origin, graph: Any) -> tuple[Floats | None, str | None]:
    """A row for each node, with NaN where it has no coordinates, and their system."""
    nodes = _nodes(graph)
    keys = keys_of(nodes)
    for axes, system in (
        (("longitude", "latitude"), systems.DEGREES),
        (("x", "y"), graph.graph.get("crs")),  # as OSMnx states it
    ):
        found = match(origin, list(map(str, keys)), [Column(axis) for axis in axes])
        if len(found) == 2:
            rows = [[node.get(keys[found[axis]], math.nan) for axis in axes] for node in nodes]
            with origin.blamed():
                return float_array(rows, f"the nodes' {' and '.join(axes)}"), system
    return None, None


def drawn(graph: Any) -> Floats | None:
    """The nodes' `pos`, or `x` and `y`, if all have usable ones. They serve only for drawing."""
    try:
        places = [
            data["pos"] if "pos" in data else (data["x"], data["y"]) for data in _nodes(graph)
        ]
        points = np.array(places, dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    return points if points.shape == (len(graph), 2) and np.isfinite(points).all() else None


def is_graph(data: Any) -> bool:
    """Whoever holds a networkx graph has imported networkx; nobody else needs to wait for it."""
    return "networkx" in sys.modules and isinstance(data, sys.modules["networkx"].Graph)
