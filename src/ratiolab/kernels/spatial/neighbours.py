"""Which clients and sites are near each other, from a matrix, among points or along links.

Unless the matrix is small or at hand, no distance beyond the radius is worked out.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.spatial.space import Space
from ratiolab.problems.centers.places import Places

MAX_PAIRS = 100_000_000
"""The most client-site pairs within a radius; each takes about 30 bytes."""

_FEW_PAIRS = 1_000_000  # for which the matrix is quicker
_ROUGHLY = 1e-6  # the share of the radius within which a distance is worked out again
_BLOCK = 2_000_000  # pairs at a time


class Neighbours:
    """For all the sites, or for some. `network` is None where it looks in the matrix."""

    def __init__(self, places: Places, sites: Ints | None = None) -> None:
        self.places, network = places, places.network
        self.sites = np.arange(len(places.sites)) if sites is None else sites
        small = len(places.clients) * len(places.sites) <= _FEW_PAIRS
        self.network = None if network is None or network.has_distances or small else network
        self.points = None if self.network is None else self.network.points

    @cached_property
    def _coordinates(self) -> Floats:
        assert self.points is not None
        return self.points.in_space()

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._coordinates[self.places.home[self.sites]], balanced_tree=False)

    def ball(self, client: int, radius: float) -> tuple[Ints, Floats]:
        """The sites within the radius, and their distances."""
        sites, home = self.sites, self.places.home
        if self.network is None:
            distances = self.places.distances[client, sites]
        elif self.points is None:
            distances = csgraph.dijkstra(self.network.adjacency, indices=client, limit=radius)
            distances = distances[home[sites]]
        else:
            here = self._coordinates[client]
            straight = self.points.to_straight(radius) * (1 + 1e-12)  # it rounds in its own way
            sites = sites[self._tree.query_ball_point(here, straight, return_sorted=False)]
            gaps = self._coordinates[home[sites]] - here
            distances = self.points.from_straight(np.sqrt(np.einsum("ij,ij->i", gaps, gaps)))
        within = (distances <= radius) & (distances < math.inf)
        return sites[within], distances[within]

    def pairs(self, radius: float, *, roughly: bool = False) -> Iterator[tuple[Ints, Ints, Floats]]:
        """(client, position in `sites`, distance) for all pairs within the radius, in blocks.

        They come site by site. `roughly` lets a distance differ from the checker's in a last bit.
        """
        space = None if self.network is None else Space(self.network)
        done = 0
        while done < len(self.sites):
            if space is None:
                block = self.sites[done : done + 1 + _BLOCK // len(self.places.clients)]
                table = self.places.to_sites(block).T
                columns, clients = np.nonzero((table <= radius) & (table < math.inf))
                yield clients, done + columns, table[columns, clients]
                done += len(block)
                continue
            sizes, clients, far = space.balls(self.places.home[self.sites[done:]], radius, _BLOCK)
            columns = done + np.arange(len(sizes)).repeat(sizes)
            if (points := self.points) is not None:  # as the checker rounds them
                sure = roughly and not (points.whole or points.rounding)
                at = np.flatnonzero(far >= radius * (1 - _ROUGHLY) * sure)
                far[at] = self.places.between(clients[at], self.sites[columns[at]])
            kept = slice(None) if far.max(initial=0) <= radius else far <= radius
            yield clients[kept], columns[kept], far[kept]
            done += len(sizes)

    def nearest(self, opened: Ints) -> tuple[Floats, Ints]:
        """For each client, the distance to the nearest of these sites, and that site."""
        home = self.places.home[opened]
        if self.network is None:
            columns = self.places.distances[:, opened]
            distances, which = columns.min(axis=1), columns.argmin(axis=1)
        elif self.points is None:
            distances, _, source = csgraph.dijkstra(
                self.network.backwards, indices=home, min_only=True, return_predecessors=True
            )
            which = np.zeros(len(distances), dtype=np.int64)
            which[home] = np.arange(len(home))
            which = which[source.clip(0)]
        else:
            straight, which = KDTree(self._coordinates[home]).query(self._coordinates)
            distances = self.points.from_straight(straight)
        server = opened[which]
        server[home[home >= 0]] = opened[home >= 0]  # even where another centre is at distance 0
        return distances, server

    def net(self, order: Ints, nearest_site: Ints, spacing: float, most: int) -> Ints:
        """Clients spread evenly: none has its nearest site within `spacing` of an earlier one."""
        sample = order[: 40 * most]
        among, clients = Neighbours(self.places, np.unique(nearest_site[sample])), list[int]()
        taken = np.zeros(len(self.places.sites), dtype=bool)
        for client in sample.tolist():
            if not taken[nearest_site[client]]:
                clients.append(client)
                taken[among.ball(client, spacing)[0]] = True
                if len(clients) >= most or clock.expired():
                    break
        return np.array(clients, dtype=np.int64)


def pairs_within(places: Places, radius: float, sites: Ints | None = None) -> sparse.csr_array:
    """Clients × sites, with a 1 for each pair. The radius is forgiven its rounding.

    Given some `sites`, in rising order, it leaves the other columns empty. Raises `OutOfTime`.
    """
    neighbours, (n, m) = Neighbours(places, sites), (len(places.clients), len(places.sites))
    blocks, counts = list[Any](), np.zeros(m + 1, np.int32)
    for clients, columns, _ in neighbours.pairs(radius * (1 + TOLERANCE / 2), roughly=True):
        if blocks:
            clock.check()
        blocks.append(clients.astype(np.int32))
        counts[neighbours.sites + 1] += np.bincount(columns, minlength=len(neighbours.sites))
        if counts.sum() > MAX_PAIRS:
            raise NotApplicableError(
                f"more than {MAX_PAIRS:,} pairs of nodes are within the radius"
            )
    lists = np.concatenate(blocks), counts.cumsum(dtype=np.int32)
    blocks.clear()
    near = sparse.csc_array((np.ones(len(lists[0]), bool), *lists), (n, m)).tocsr()
    return sparse.csr_array((np.ones(near.nnz), near.indices, near.indptr), (n, m))
