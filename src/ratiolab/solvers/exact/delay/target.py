"""What a target for the largest delay allows. Local search and the exact search share it."""

import math
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.flow.shipping import ship_between
from ratiolab.kernels.local_search.quotas import anneal
from ratiolab.kernels.subproblems.quotas import Quotas, quota_levels
from ratiolab.problems.delay import MaxDelay
from ratiolab.search.incumbent import Incumbent
from ratiolab.solvers.exact.delay.rules import least_load, limits_servers
from ratiolab.solvers.rules import obeys


class Servers:
    """Each server's clients from the nearest outwards."""

    def __init__(self, problem: MaxDelay, incumbent: Incumbent[Any]) -> None:
        self.problem, self.incumbent, distances = problem, incumbent, problem.distances.T
        self.least = least_load(problem)
        self.order = np.ascontiguousarray(np.argsort(distances, axis=1, kind="stable"))
        self.distances = np.ascontiguousarray(np.take_along_axis(distances, self.order, 1))


class Target:
    """A delay below the incumbent's. With each server's quota fixed, meeting it is a flow.

    Attributes:
        following: if no solution meets the target, then none has a delay below this.
        top: each server's highest level.
    """

    def __init__(self, servers: Servers, delay: float, opened: Bools | None = None) -> None:
        """With `opened`, only those servers take clients. Otherwise rules give each a level 0."""
        self.servers, self.delay = servers, min(delay, math.nextafter(servers.incumbent.cost, -1))
        problem, congestion = servers.problem, servers.problem.congestion
        if opened is not None and not opened.all():
            congestion = np.where(opened[:, None], congestion, np.inf)
            congestion.flags.writeable = False  # as the problem's, so that the kernel compiles once
        first, quota, reach, self.following = quota_levels(
            servers.distances, congestion, self.delay
        )
        if opened is None and limits_servers(problem):
            first, quota, reach = _with_shut(first, quota, reach, max(servers.least, 1))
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
            met = self._offer(server) or self.serve(levels, np.unique(server))
        clock.spend(1e-4 + 3e-10 * moves * len(levels) ** 2 * (40 + len(server) // 64))
        return met

    def serve(self, levels: Ints, opened: Ints) -> bool:
        """Whether these servers can take everyone at their levels, each with the least load."""
        sites, at = self.sites, (self.sites.first[:-1] + levels)[opened]
        near = np.argsort(sites.order[opened], axis=1) < sites.reach[at, None]
        loads = sites.required, self.servers.least, 1.0 * sites.quota[at]
        cost, flow, _ = ship_between(np.where(near, 0.0, np.inf), *loads, math.inf)
        return cost < math.inf and self._offer(opened[flow.argmax(axis=0)])

    def _offer(self, server: Ints) -> bool:
        problem = self.servers.problem
        if valid := obeys(problem, solution := problem.assigned(server)):
            self.servers.incumbent.offer(solution, problem.check(solution))
        return valid


def _with_shut(first: Ints, quota: Ints, reach: Ints, least: float) -> tuple[Ints, Ints, Ints]:
    """Each server's levels start with a quota of 0, and go on from the least load."""
    kept = quota >= least
    starts = np.r_[0, kept.cumsum()][first]
    quota, reach = (np.insert(x[kept], starts[:-1], 0) for x in (quota, reach))
    return starts + np.arange(len(first)), quota, reach
