"""p-dispersion of many points by decremental clustering (Contardo 2020).

A cluster stands for its points at the largest distance that they could have from another cluster's.
So if no k clusters are more than t apart, and none is wider than t, no k points are. If some are,
they are split, and the question is asked again. Few clusters are ever made.

Contardo measures the largest distance itself. Here it is that between the clusters' bounding boxes,
which takes no pass over the points, and t comes down by bisection, so that there is always a bound.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.points import Points
from ratiolab.problems.covering import Dispersion, DispersionSolution
from ratiolab.search.incumbent import Incumbent

MAX_CLUSTERS = 4_000

_LAST_STEP = 0.004  # a gap of this share is closed in one step

Decide = Callable[[Floats, float, Ints], Ints | None]
"""From distances, a threshold and k positions to start from, to k that are further apart."""


class Clusters:
    """A partition of the sites. Each fixed site is a cluster of its own, and they come first."""

    def __init__(self, points: Points, fixed: Ints) -> None:
        self._points, self._space = points, points.in_space()
        free = np.setdiff1d(np.arange(len(self._space)), fixed)
        self.members = [*fixed[:, None], free]
        self._boxes = np.array(list(map(self._box, self.members)))
        self.apart = self._furthest(np.arange(len(self.members)))
        """The diagonal holds each cluster's width."""

    def split(self, clusters: Ints) -> bool:
        """Halve the box of each along its longest side. False if all are single spots."""
        changed, added = [], []
        for cluster in clusters.tolist():
            (low, high), sites = self._boxes[cluster], self.members[cluster]
            axis = int((high - low).argmax())
            if low[axis] < high[axis]:
                middle = min((low[axis] + high[axis]) / 2, np.nextafter(high[axis], -math.inf))
                lower = self._space[sites, axis] <= middle
                self.members[cluster], self._boxes[cluster] = sites[lower], self._box(sites[lower])
                changed += [cluster, len(self.members)]
                self.members.append(sites[~lower])
                added.append(self._box(sites[~lower]))
        if added:
            self._boxes, self.apart = np.r_[self._boxes, added], np.pad(self.apart, (0, len(added)))
            self.apart[changed] = self._furthest(np.array(changed))
            self.apart[:, changed] = self.apart[changed].T
        return bool(added)

    def _box(self, sites: Ints) -> Floats:
        return np.array([self._space[sites].min(axis=0), self._space[sites].max(axis=0)])

    def _furthest(self, clusters: Ints) -> Floats:
        low, high = self._boxes.swapaxes(0, 1)
        sides = np.maximum(high[clusters, None] - low, high - low[clusters, None])
        return self._points.from_straight(np.sqrt((sides**2).sum(axis=2)))


def by_clusters(problem: Dispersion, best: Incumbent[Any], decide: Decide) -> None:
    """Raise the incumbent and lower the bound until they meet, or the clusters are too many."""
    assert problem.network.points is not None
    points = problem.network.points.at(problem.places.home)
    clusters, chosen = Clusters(points, problem.fixed), np.arange(problem.k)
    best.raise_bound(-clusters.apart.max())
    threshold = _next_threshold(best)
    while not best.proved:
        clock.check()
        if len(clusters.members) > MAX_CLUSTERS:
            raise clock.OutOfTime(f"a proof would take over {MAX_CLUSTERS:,} clusters")
        if -best.cost > threshold:
            threshold = _next_threshold(best)
        if clusters.split(np.flatnonzero(clusters.apart.diagonal() > threshold)):
            continue
        enough = len(clusters.members) >= problem.k
        found = decide(clusters.apart, threshold, chosen) if enough else None
        if found is None:
            best.raise_bound(-clusters.apart.max(where=clusters.apart <= threshold, initial=0))
            threshold = _next_threshold(best)
            continue
        opened = _parted(points, [clusters.members[i] for i in found], len(problem.fixed))
        improved = best.offer(
            DispersionSolution(problem, np.sort(opened)), -problem.separation(opened)
        )
        if not (clusters.split(chosen := found) or improved):
            raise clock.OutOfTime("no proof: a distance is too near to where it is rounded")


def _next_threshold(best: Incumbent[Any]) -> float:
    least, most = -best.cutoff, -best.bound
    return least if most <= least * (1 + _LAST_STEP) else (least + most) / 2


def _parted(points: Points, members: list[Ints], fixed: int) -> Ints:
    """A site of each cluster: in turn, the one that is furthest from the others."""
    opened = np.array([sites[0] for sites in members])
    for slot in [*range(fixed, len(members))] * 2:
        others = points.at(np.delete(opened, slot))
        opened[slot] = members[slot][others.distances_to(points.at(members[slot])).min(0).argmax()]
    return opened
