"""What it costs to serve a client from a site, listed only where the two are near."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.memory import check_distances
from ratiolab.basics.points import Points
from ratiolab.kernels.spatial import space
from ratiolab.kernels.spatial.lists import BOX, Lists, list_points, list_rows, two_least
from ratiolab.problems.median import PMedian

LARGEST = 1e280
"""Finite costs are cut down to this, so that sums of them stay finite."""


class Costs(ABC):
    """Weight × distance. It is infinite where the distance is, even without weight."""

    dearest: Floats
    """For each client, at least its largest finite cost."""

    def __init__(self, problem: PMedian) -> None:
        self.problem, self.weights = problem, problem.client_weights
        self.n, self.m = problem.size, len(problem.places.sites)

    @cached_property
    def ceiling(self) -> float:
        """Well above the cost of every solution."""
        return 2 * float(self.dearest.sum()) or 1.0

    @abstractmethod
    def nearest(self, opened: Ints) -> tuple[Ints, Floats, Floats]:
        """Each client's cheapest of these sites, its cost, and the cost of the next."""

    @abstractmethod
    def _fill(self, reach: Floats, order: Ints, room: int, lists: Lists) -> int: ...

    def penalties(self, total: float) -> Floats:
        """For each client, a cost of being left out that rules it out beside this total."""
        return np.full(self.n, min(2 * total, self.ceiling))

    def listed(self, reach: Floats, order: Ints, room: int) -> tuple[Lists, Ints]:
        """All costs up to each client's reach, for as many sites as fit in about `room` entries."""
        size = min(room, self.n * len(order)) + self.n + 1
        ends = np.zeros(self.m, np.int64), np.zeros(self.m, np.int64)
        lists = Lists(*ends, np.empty(size, np.uint32), np.empty(size))
        return lists, order[: self._fill(np.minimum(reach, LARGEST), order.copy(), room, lists)]

    def in_blocks(self, reach: Floats, order: Ints, room: int) -> Iterator[tuple[Lists, Ints]]:
        """`listed` for all these sites, some at a time."""
        while len(order):
            clock.check()
            lists, block = self.listed(reach, order, room)
            yield lists, block
            order = order[len(block) :]


class Table(Costs):
    """All costs, as sites × clients."""

    def __init__(self, problem: PMedian) -> None:
        super().__init__(problem)
        check_distances(self.n, self.m)
        self.table, self.dearest = np.empty((self.m, self.n)), np.zeros(self.n)
        for block in np.array_split(np.arange(self.m), min(1 + self.table.size // 10**6, self.m)):
            if block[0]:
                clock.check()
            distances = problem.side_constraints.within_reach(problem.places.to_sites(block).T)
            allowed = distances < np.inf
            with np.errstate(over="ignore"):
                costs = np.minimum(np.where(allowed, distances, 0) * self.weights, LARGEST)
            self.dearest = np.maximum(self.dearest, costs.max(axis=0))
            self.table[block] = np.where(allowed, costs, np.inf)

    def nearest(self, opened: Ints) -> tuple[Ints, Floats, Floats]:
        return two_least(self.table, opened)

    def _fill(self, reach: Floats, order: Ints, room: int, lists: Lists) -> int:
        return list_rows(self.table, reach, order, room, lists)


class Space(Costs):
    """Costs between points, worked out when they are asked for."""

    def __init__(self, problem: PMedian, points: Points) -> None:
        super().__init__(problem)
        self.points, xyz = points, points.in_space()
        self.clients = np.zeros((self.n, 3))
        self.clients[:, : xyz.shape[1]] = xyz
        self.sites = self.clients[problem.places.home]
        self.order = KDTree(self.clients, BOX).indices.astype(np.int64)
        self.rounded = bool(points.whole or points.rounding)
        self.dearest = self._of(np.full(self.n, math.hypot(*np.ptp(xyz, axis=0))), self.weights)

    def _of(self, straight: Floats, weights: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(self.points.from_straight(straight) * weights, LARGEST)

    def nearest(self, opened: Ints) -> tuple[Ints, Floats, Floats]:
        straight, which = KDTree(self.sites[opened]).query(self.clients, [1, min(2, len(opened))])
        first, second = self._of(straight.T, self.weights)
        return opened[which[:, 0]], first, second if len(opened) > 1 else self.dearest

    def penalties(self, total: float) -> Floats:
        return super().penalties(total) * (self.weights > 0)  # any site will do for the weightless

    def _fill(self, reach: Floats, order: Ints, room: int, lists: Lists) -> int:
        with np.errstate(over="ignore"):  # a little too far does no harm
            far = (reach / np.where(self.weights > 0, self.weights, np.inf) + self.rounded) * 1.001
        far /= self.points.radius if self.points.metric == "great-circle" else 1
        near = self.clients[self.order], self.order, np.minimum(far, 1e152)[self.order]
        done = list_points(*near, self.sites, order, room, lists)
        for first in range(0, used := lists.end.max(), 2**15):
            part = slice(first, min(first + 2**15, used))
            weights = (
                self.weights[:1] if self.problem.unit_demand else self.weights[lists.client[part]]
            )
            lists.cost[part] = self._of(np.sqrt(lists.cost[part]), weights)
        return done


class Paths(Costs):
    """Costs along links, by shortest paths that end where no client is near enough."""

    def __init__(self, problem: PMedian) -> None:
        super().__init__(problem)
        self.links, arcs = space.Space(problem.network), problem.network.adjacency
        longest = arcs.data.sum(where=np.isfinite(arcs.data))
        self.dearest = self._of(np.full(self.n, longest))
        # Whoever has no weight has a site if anyone has whom it can reach and be reached by.
        part = csgraph.connected_components(arcs, connection="strong")[1]
        self._counts = self.weights > 0
        self._counts[np.unique(part, return_index=True)[1]] |= np.bincount(part, self._counts) == 0

    def _of(self, distances: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            costs = np.minimum(distances * self.weights, LARGEST)
        return np.where(distances < np.inf, costs, np.inf)

    def nearest(self, opened: Ints) -> tuple[Ints, Floats, Floats]:
        which, first, second = self.links.two_nearest(self.problem.places.home[opened])
        return opened[which], self._of(first), self._of(second)

    def penalties(self, total: float) -> Floats:
        return super().penalties(total) * self._counts

    def _fill(self, reach: Floats, order: Ints, room: int, lists: Lists) -> int:
        far = np.where(self._counts, np.inf, -1)
        with np.errstate(over="ignore"):
            np.divide(reach * (1 + 1e-12), self.weights, out=far, where=self.weights > 0)
        done = self.links.listed(far, self.weights, self.problem.places.home, order, room, lists)
        np.minimum(used := lists.cost[: lists.end.max()], LARGEST, out=used)
        return done


def costs_of(problem: PMedian) -> Costs:
    """Points and many nodes need no table, unless some pairs are too far apart."""
    network, limited = problem.places.network, problem.side_constraints.max_distance < math.inf
    if network is None or limited:
        return Table(problem)
    if network.points:
        return Space(problem, network.points)
    return Table(problem) if problem.places.dense else Paths(problem)
