"""A network whose links have both a delay and a cost."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.basics.arguments import first_invalid, float_array
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import as_index, some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InputError
from ratiolab.problems.base import Frozen
from ratiolab.reading.frames import table_of, with_names
from ratiolab.reading.meanings import links
from ratiolab.reading.meanings.graphs import drawn
from ratiolab.reading.systems import on_earth
from ratiolab.reading.tables.headers import Column
from ratiolab.reading.tables.roles import ENDS
from ratiolab.reading.tables.table import Table

GraphLike = Any
"""A networkx graph whose edges carry `delay` and `cost`, or a DataFrame of links."""

COLUMNS = ("source", "target", "delay", "cost")
FIGURES = (Column("delay", ("latency",), numeric=True), Column("cost", ("price",), numeric=True))


class DelayGraph(Frozen):
    """Labelled nodes and one-way arcs. Two-way link k becomes the arcs 2k and 2k + 1.

    >>> links = pd.DataFrame([("a", "b", 3, 0.5)], columns=COLUMNS)
    >>> graph = DelayGraph(links)
    >>> graph.tails, graph.heads, graph.delays
    (array([0, 1]), array([1, 0]), array([3., 3.]))
    """

    def __init__(self, graph: GraphLike) -> None:
        if isinstance(graph, pd.DataFrame):
            present = with_names(graph, ENDS + FIGURES).columns
            if missing := [name for name in COLUMNS if name not in present]:
                raise InputError(f"the table of links needs one column called {some(missing)}")
            graph = graph_of_links(table_of(graph))
        if not isinstance(graph, nx.Graph):
            raise InputError(
                "graph must be a networkx graph or a DataFrame of links, each with a delay and "
                f"a cost, not a {type(graph).__name__}"
            )
        if len(graph) == 0:
            raise InputError("the graph has no nodes")
        self.labels, self.directed = as_index(graph), bool(graph.is_directed())
        self.coordinates = xy = drawn(graph)
        self.locations = None if xy is None else Locations(xy, xy, on_earth(graph.graph.get("crs")))
        position = {node: index for index, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        ends = np.array([(position[u], position[v]) for u, v, _ in edges], dtype=np.int64)
        ends, ways = ends.reshape(-1, 2), 1 if self.directed else 2
        self.tails: Ints = ends[:, :ways].flatten()
        self.heads: Ints = ends[:, ::-1][:, :ways].flatten()
        self.delays = np.repeat(_figures(edges, "delay"), ways)
        self.costs = np.repeat(_figures(edges, "cost"), ways)

    def __len__(self) -> int:
        return len(self.labels)

    def to_networkx(self) -> Any:
        """A new multigraph with the same nodes and links."""
        graph = nx.MultiDiGraph() if self.directed else nx.MultiGraph()
        graph.add_nodes_from(self.labels)
        if self.coordinates is not None:
            points = map(tuple, self.coordinates.tolist())
            nx.set_node_attributes(graph, dict(zip(self.labels, points, strict=True)), "pos")
        if self.locations and self.locations.system:
            graph.graph["crs"] = self.locations.system
        table = self.table(np.arange(0, len(self.tails), 1 if self.directed else 2))
        for u, v, delay, cost in table.itertuples(index=False):
            graph.add_edge(u, v, delay=delay, cost=cost)
        return graph

    def table(self, arcs: Ints) -> pd.DataFrame:
        """A row for each of these arcs."""
        ends = self.labels[self.tails[arcs]], self.labels[self.heads[arcs]]
        figures = self.delays[arcs], self.costs[arcs]
        return pd.DataFrame(dict(zip(COLUMNS, (*ends, *figures), strict=True)))

    def segments(self, arcs: Ints | list[int]) -> Floats:
        """The coordinates of both ends of each of these arcs."""
        assert self.coordinates is not None
        return self.coordinates[np.c_[self.tails[arcs], self.heads[arcs]]]

    def shortest(self, lengths: Floats, nodes: Ints) -> tuple[Floats, Floats]:
        """The least lengths to and from each of `nodes` (rows), for every node (columns)."""
        order = np.argsort(lengths)  # of parallel arcs, the first and so the shortest is kept
        pairs = self.tails[order] * len(self) + self.heads[order]
        arcs = order[np.unique(pairs, return_index=True)[1]]
        ends = self.tails[arcs].astype(np.int32), self.heads[arcs].astype(np.int32)
        matrix = sparse.csr_array((lengths[arcs], ends), shape=(len(self), len(self)))
        back = csgraph.dijkstra(matrix, indices=nodes)
        return csgraph.dijkstra(matrix.T, indices=nodes) if self.directed else back, back


def graph_of_links(table: Table, *, directed: bool = False) -> Any:
    """A multigraph from the columns source, target, delay and cost, and perhaps oneway."""
    body = table.named((*ENDS, *FIGURES, *(() if directed else (links.ONEWAY,))))
    ends, labels = body.labels([body.found["source"], body.found["target"]])
    figures = body.numbers([body.found["delay"], body.found["cost"]])
    ends, one_way = links.oriented(body, ends)
    if one_way is not None and one_way.any():
        ends, figures = np.r_[ends, ends[~one_way, ::-1]], np.r_[figures, figures[~one_way]]
        directed = True
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for (u, v), (delay, cost) in zip(labels[ends].tolist(), figures.tolist(), strict=True):
        graph.add_edge(u, v, delay=delay, cost=cost)
    return table.origin.done(graph)


def _figures(edges: list[tuple[Hashable, Hashable, dict[str, Any]]], name: str) -> Floats:
    for u, v, data in edges:
        if name not in data:
            raise InputError(f"{_link((u, v))} has no {name}")
    values = float_array([data[name] for _, _, data in edges], f"the links' {name}s")
    if values.ndim != 1:
        raise InputError(f"each link's {name} must be one number")
    if (bad := first_invalid(values)) is not None:
        raise InputError(
            f"a {name} must be finite and not negative, but {_link(edges[bad[0]][:2])} "
            f"has {values[bad]}"
        )
    return values


def _link(ends: Iterable[Hashable]) -> str:
    return "the link from {} to {}".format(*(some([end]) for end in ends))
