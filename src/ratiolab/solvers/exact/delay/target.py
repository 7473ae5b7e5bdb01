"""What a target for the largest delay allows. Local search and the exact search share it."""

import math
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.local_search.quotas import anneal
from ratiolab.kernels.subproblems.quotas import Quotas, quota_levels
from ratiolab.problems.arrays import Ints
from ratiolab.problems.delay import MaxDelay
from ratiolab.search.incumbent import Incumbent


class Servers:
    """Each server's clients from the nearest outwards."""

    def __init__(self, problem: MaxDelay, incumbent: Incumbent[Any]) -> None:
        self.problem, self.incumbent, distances = problem, incumbent, problem.distances.T
        self.order = np.ascontiguousarray(np.argsort(distances, axis=1, kind="stable"))
        self.distances = np.ascontiguousarray(np.take_along_axis(distances, self.order, 1))


class Target:
    """A delay below the incumbent's. With each server's quota fixed, meeting it is a flow.

    Attributes:
        following: if no solution meets the target, then none has a delay below this.
        top: each server's highest level.
    """

    def __init__(self, servers: Servers, delay: float) -> None:
        self.servers, self.delay = servers, min(delay, math.nextafter(servers.incumbent.cost, -1))
        found = quota_levels(servers.distances, servers.problem.congestion, self.delay)
        first, quota, reach, self.following = found
        ones = np.ones(servers.problem.size)
        self.sites = Quotas(ones, ones, first, servers.order, quota, reach)
        self.top = np.diff(first) - 1

    def quotas(self, levels: Ints) -> Ints:
        return np.asarray(self.sites.quota[self.sites.first[:-1] + levels])

    def levels(self, quotas: Ints) -> Ints:
        """The least levels that have these quotas, as far as the target allows."""
        own = np.split(self.sites.quota, self.sites.first[1:-1])
        found = [np.searchsorted(*pair) for pair in zip(own, quotas, strict=True)]
        return np.asarray(np.minimum(found, self.top))

    def attempt(
        self,
        levels: Ints,
        moves: int = 0,
        temperatures: tuple[float, float] = (1.0, 1.0),
        seed: int = 0,
    ) -> bool:
        """Whether these levels meet the target, or do after some moves. The solution is kept."""
        server = anneal(self.sites, levels, moves, *temperatures, seed)
        if met := bool((server != NONE).all()):
            solution = self.servers.problem.assigned(server)
            self.servers.incumbent.offer(solution, self.servers.problem.check(solution))
        clock.spend(1e-4 + 3e-10 * moves * len(levels) ** 2 * (40 + len(server) // 64))
        return met
