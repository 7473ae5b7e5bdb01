"""Roads with clients and sites on them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.links import Links

_BLOCK = 5_000_000  # distances to nodes that are held at once


@dataclass(frozen=True, eq=False)
class Roads:
    """Straight one-way `links` between the nodes at `xy`, and the node where each place joins."""

    xy: Floats
    links: Links
    clients: Ints
    sites: Ints

    def at(self, clients: Any, sites: Any) -> "Roads":
        """With some of the clients and some of the sites."""
        return replace(self, clients=self.clients[clients], sites=self.sites[sites])

    @cached_property
    def _backwards(self) -> sparse.csr_array:
        return self.links.adjacency(len(self.xy)).T.tocsr()

    def distances(self) -> Floats:
        """Clients × sites along the roads, by a search from each place of the fewer kind."""
        distances = np.empty((len(self.clients), len(self.sites)))
        graph, starts, ends, rows = self._backwards, self.sites, self.clients, distances.T
        if len(self.clients) < len(self.sites):
            graph, starts, ends, rows = graph.T.tocsr(), ends, starts, distances
        for first in range(0, len(starts), size := 1 + _BLOCK // len(self.xy)):
            block = slice(first, first + size)
            rows[block] = csgraph.dijkstra(graph, indices=starts[block])[:, ends]
        return distances

    def segments(self) -> Floats:
        """The two ends of each piece of road, once."""
        ends = np.sort(np.c_[self.links.tails, self.links.heads], axis=1)
        return np.asarray(self.xy[np.unique(ends, axis=0)])

    def routes(self, clients: Ints, site: int, limit: float) -> Floats:
        """The segments that these clients use, none of whom is beyond `limit` from the site."""
        onward = csgraph.dijkstra(
            self._backwards, indices=self.sites[site], return_predecessors=True, limit=limit
        )[1]
        used, nodes = np.zeros(len(self.xy), dtype=bool), self.clients[clients]
        while len(nodes := nodes[(onward[nodes] >= 0) & ~used[nodes]]):
            used[nodes] = True
            nodes = np.unique(onward[nodes])
        return self.xy[np.c_[np.flatnonzero(used), onward[used]]]
