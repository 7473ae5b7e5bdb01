"""Nodes and the distances between them."""

import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.errors import InputError, NotApplicableError
from ratiolab.problems.arguments import first_invalid, float_array
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.base import Frozen
from ratiolab.problems.labels import as_index, counted, positions, some, unique_labels
from ratiolab.problems.paths import pair_distances
from ratiolab.problems.points import Metric, Points

MAX_DENSE_NODES = 20_000
"""The most nodes for which all distances are held at once: 3.2 GB."""

NetworkLike = Any
"""A `Network`, a networkx graph, or a square array or DataFrame of distances."""


@dataclass(frozen=True, eq=False)
class Links:
    """Links as given, parallel ones and self-loops included. Ends are node positions."""

    tails: Ints
    heads: Ints
    lengths: Floats
    directed: bool = False

    def __post_init__(self) -> None:
        for array in (self.tails, self.heads, self.lengths):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.tails)


class Network(Frozen):
    """Labelled nodes, with links between them, a position each, or a matrix of distances.

    Attributes:
        labels: the nodes' names, in the order that every array follows.
        links: the links, or None if the network was given in another way.
        points: likewise, the points between which distances are measured.
        coordinates: a row (x, y) per node for drawing, or None.
        name: where the network came from, or "".
        defaults: arguments that the network's file carries, such as {"k": 5}.
        assumed: one line on how its file was read, or "".

    >>> network = Network.from_edges(["a", "b"], ["b", "c"], [2, 0.5])
    >>> network.to_frame().loc["a", "c"].item()
    2.5
    """

    def __init__(
        self,
        labels: Iterable[Hashable],
        source: Links | Points | Floats,
        coordinates: Floats | None = None,
        name: str = "",
        *,
        defaults: Mapping[str, Any] | None = None,
        assumed: str = "",
        _distinct: bool = False,  # a reader's word, which saves hashing a million labels again
    ) -> None:
        self.labels = as_index(labels) if _distinct else unique_labels(labels, "the nodes")
        self.links = source if isinstance(source, Links) else None
        self.points = source if isinstance(source, Points) else None
        self.coordinates = coordinates if self.points is None else self.points.xy
        self.name, self.defaults, self.assumed = name, dict(defaults or {}), assumed
        if isinstance(source, Links):
            _check_lengths(self.labels, source)
        elif isinstance(source, Points):
            if len(source.xy) != len(self):
                raise InputError(f"there are {len(source.xy)} points but {len(self)} labels")
        else:
            _check_matrix(self.labels, source)
            self.distances = source

    @classmethod
    def from_edges(
        cls,
        tails: Iterable[Hashable],
        heads: Iterable[Hashable],
        lengths: Iterable[float] | None = None,
        *,
        directed: bool = False,
        name: str = "",
    ) -> "Network":
        """Links from `tails` to `heads`, of length 1 unless given. Nodes keep their first order."""
        starts, stops = as_index(tails), as_index(heads)
        count = len(starts)
        sizes = np.ones(count) if lengths is None else float_array(lengths, "link lengths")
        if len(stops) != count or sizes.shape != (count,):
            raise InputError("tails, heads and lengths must be equally long")
        interleaved = np.arange(2 * count).reshape(2, count).T.ravel()
        ends, labels = pd.factorize(starts.append(stops).take(interleaved))
        if (ends < 0).any():
            raise InputError(f"link {(ends < 0).argmax() // 2 + 1} lacks one of its ends")
        links = Links(ends[::2].astype(np.int64), ends[1::2].astype(np.int64), sizes, directed)
        return cls(labels, links, name=name)

    @classmethod
    def from_graph(cls, graph: Any) -> "Network":
        """A networkx graph: lengths in `weight` (else 1), coordinates in `pos`."""
        position = {node: index for index, node in enumerate(graph)}
        edges = list(graph.edges(data="weight", default=1))
        links = Links(
            np.array([position[u] for u, _, _ in edges], dtype=np.int64),
            np.array([position[v] for _, v, _ in edges], dtype=np.int64),
            float_array([length for _, _, length in edges], "link lengths"),
            graph.is_directed(),
        )
        return cls(list(graph), links, _coordinates(graph), str(graph.name))

    @classmethod
    def from_points(cls, points: Any, metric: Metric = "euclidean", name: str = "") -> "Network":
        """Rows (x, y), or (longitude, latitude); a DataFrame's index gives the labels."""
        source = Points(float_array(points, "points"), metric)
        labels = points.index if isinstance(points, pd.DataFrame) else range(len(source.xy))
        return cls(labels, source, name=name)

    @classmethod
    def from_matrix(cls, matrix: Any, name: str = "") -> "Network":
        """Distances from each row's node to each column's; columns are matched by label."""
        distances = float_array(matrix, "distances")
        if distances.ndim != 2 or distances.shape[0] != distances.shape[1]:
            raise InputError(
                f"a distance matrix must be square, not of shape {distances.shape}, "
                "unless `sites` names its columns"
            )
        if not isinstance(matrix, pd.DataFrame):
            return cls(range(len(distances)), distances, name=name)
        labels = unique_labels(matrix.index, "the matrix's rows")
        columns = positions(labels, matrix.columns, "the matrix's columns must name its rows")
        unique_labels(labels[columns], "the matrix's columns")
        return cls(labels, distances.take(np.argsort(columns), axis=1), name=name)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        links = "" if self.links is None else f", {counted(len(self.links), 'link')}"
        return f"<Network{self.name and ' '}{self.name}: {counted(len(self), 'node')}{links}>"

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The shortest link between each pair, both ways unless directed. A stored 0 is a link."""
        if self.links is None:
            raise InputError("this needs a network of links, not points or a matrix of distances")
        tails, heads, lengths = self.links.tails, self.links.heads, self.links.lengths
        if not self.links.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            lengths = np.r_[lengths, lengths]
        pair = tails * len(self) + heads
        order = np.lexsort((lengths, pair))
        kept = order[(np.diff(pair[order], prepend=-1) != 0) & (tails != heads)[order]]
        ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
        return sparse.csr_array((lengths[kept], ends), shape=(len(self), len(self)))

    @cached_property
    def distances(self) -> Floats:
        """`distances[client, site]`, along shortest paths; infinite where there is none."""
        if len(self) > MAX_DENSE_NODES:
            raise NotApplicableError(
                f"all distances between {len(self):,} nodes would take "
                f"{8e-9 * len(self) ** 2:,.1f} GB; the limit is {MAX_DENSE_NODES:,} nodes"
            )
        distances: Floats = (
            self.points.distances_to(self.points)
            if self.points
            else csgraph.dijkstra(self.adjacency)
        )
        if self.links is not None and self.undirected:
            # A path summed from its other end can differ in the last bit.
            np.minimum(distances, distances.T, out=distances)
        distances.flags.writeable = False
        return distances

    @property
    def has_distances(self) -> bool:
        """Whether all distances are in memory."""
        return "distances" in vars(self)

    @cached_property
    def backwards(self) -> sparse.csr_array:
        """`adjacency` with its links reversed, for searching from a site towards its clients."""
        return self.adjacency if self.undirected else self.adjacency.T.tocsr()

    def distances_to(self, nodes: Ints) -> Floats:
        """These columns of `distances`, without computing the others."""
        if self.has_distances:
            return self.distances.take(nodes, axis=1)
        if self.points is not None:
            return self.points.distances_to(Points(self.points.xy[nodes], self.points.metric))
        return np.ascontiguousarray(csgraph.dijkstra(self.backwards, indices=nodes).T)

    def between(self, clients: Ints, sites: Ints) -> Floats:
        """`distances[clients, sites]`, without computing the others in a large network."""
        if self.has_distances or len(self) <= 1_000:
            return np.asarray(self.distances[clients, sites])
        if self.points is not None:
            space = self.points.in_space()
            return self.points.from_straight(np.linalg.norm(space[clients] - space[sites], axis=1))
        return pair_distances(self.backwards, sites, clients)

    @property
    def undirected(self) -> bool:
        """Whether these are points or two-way links, and so a metric by construction."""
        return self.points is not None or (self.links is not None and not self.links.directed)

    @cached_property
    def symmetric(self) -> bool:
        """Whether every distance is the same in both directions."""
        return self.undirected or np.array_equal(self.distances, self.distances.T)

    @cached_property
    def radii(self) -> Floats:
        """The distinct finite distances in increasing order, starting at 0."""
        values = self.distances
        if self.symmetric:
            values = values[np.tri(len(self), dtype=bool)]
        radii: Floats = np.unique(values)
        return radii[np.isfinite(radii)]

    @cached_property
    def components(self) -> Ints:
        """A number per node; nodes with different numbers are infinitely far apart."""
        if self.links is not None:
            graph = self.adjacency
        elif self.points is not None or (finite := np.isfinite(self.distances)).all():
            return np.zeros(len(self), dtype=np.int64)
        else:
            graph = sparse.csr_array(finite)
        return np.array(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)

    def to_frame(self) -> pd.DataFrame:
        """All distances, labelled."""
        return pd.DataFrame(self.distances, index=self.labels, columns=self.labels, copy=True)


def as_network(network: NetworkLike) -> Network:
    """Whatever a `network` argument accepts, as a `Network`."""
    if isinstance(network, Network):
        return network
    # Whoever holds a networkx graph has imported networkx; nobody else needs to wait for it.
    if "networkx" in sys.modules and isinstance(network, sys.modules["networkx"].Graph):
        return Network.from_graph(network)
    if isinstance(network, pd.DataFrame | np.ndarray | list | tuple):
        return Network.from_matrix(network)
    raise InputError(
        "a network must be a networkx graph, a square array or DataFrame of distances, or "
        f"what read_network returns, not a {type(network).__name__}"
    )


def _check_lengths(labels: pd.Index, links: Links) -> None:
    if links.lengths.shape != links.tails.shape:
        raise InputError("each link's length must be a single number")
    if (bad := first_invalid(links.lengths, finite=False)) is not None:
        tail, head = some(labels[[links.tails[bad]]]), some(labels[[links.heads[bad]]])
        raise InputError(
            f"the link from {tail} to {head} has length {links.lengths[bad]}; "
            "lengths must be numbers of at least 0"
        )


def _check_matrix(labels: pd.Index, distances: Floats) -> None:
    if (bad := first_invalid(distances, finite=False)) is not None:
        raise InputError(
            f"the distance from {some(labels[[bad[0]]])} to {some(labels[[bad[1]]])} is "
            f"{distances[bad]}; distances must be at least 0, or inf for 'not allowed'"
        )
    if (apart := distances.diagonal() != 0).any():
        raise InputError(f"the distance from a node to itself is not 0 for {some(labels[apart])}")


def _coordinates(graph: Any) -> Floats | None:
    """The nodes' `pos`, if all have a usable one. They serve only for drawing."""
    try:
        points = np.array([graph.nodes[node]["pos"] for node in graph], dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    return points if points.shape == (len(graph), 2) and np.isfinite(points).all() else None
