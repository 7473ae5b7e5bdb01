"""Lowering the radius by local search on the subset's core."""

import math

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools
from ratiolab.kernels.local_search.set_cover import search_cover
from ratiolab.kernels.spatial.neighbours import Neighbours
from ratiolab.search.parameters import SLICE, STEP_SECONDS, generator, seed_from
from ratiolab.search.presolve import Core
from ratiolab.solvers.exact.p_center.centers import MANY, SPACING, Centers
from ratiolab.solvers.exact.p_center.subset import Subset, missed

_ENOUGH_SITES = 200  # for each centre; of many more it takes a sample
_TRIALS = 10  # for each site that is still to open
_FEW_CLIENTS = 40  # for each centre; so few are all in the subset from the start


class WeightingSearch:
    """It aims well below the best radius while that works, and then just below."""

    def __init__(self, centers: Centers) -> None:
        self.centers, self.rng, problem = centers, generator(), centers.problem
        neighbours, enough = centers.neighbours, _ENOUGH_SITES * max(centers.k, 50)
        if neighbours.network and len(neighbours.sites) > 1.5 * enough:  # the bound has them all
            sample = self.rng.choice(neighbours.sites, int(enough), replace=False)
            neighbours = Neighbours(problem.places, np.union1d(sample, centers.opened))
        self.subset = Subset(problem, neighbours, centers.radius)
        self.weights = np.ones(problem.size, dtype=np.int64)
        self.opened = centers.opened
        self.target, self.stride = math.inf, 0.1
        self.failures = 0
        self.core: Core | None = None
        self._spread_at = math.inf

    @property
    def top(self) -> float:
        """The largest radius that would be an improvement."""
        return math.nextafter(self.centers.incumbent.cutoff, 0)

    def step(self, *, descending: bool = False) -> bool:
        """Search on for a moment. False once it has got stuck just below the best radius."""
        centers, subset = self.centers, self.subset
        if centers.incumbent.proved:
            clock.idle()
            return False
        if self.target > self.top:
            self._aim()
        core = self.core = self.core or subset.core(self.target)
        cover, is_open = core.cover, np.zeros(len(core.sites), dtype=bool)
        is_open[core.stand_in[self.opened[~subset.fixed[self.opened]]]] = True
        weights, work = self.weights[core.clients], min(1000 * cover.near.nnz + 1, SLICE)
        rows, budget = cover.sites.rows_to_keep, cover.budget
        if rows is not None:
            self._fill(core, is_open)
            budget = float(is_open.sum())
        covered = search_cover(
            cover.by_site, cover.by_client, cover.cost, budget, cover.fixed,
            is_open, weights, work, seed_from(self.rng), 0.0, rows,
        )  # fmt: skip
        clock.spend(work * STEP_SECONDS)
        self.weights[core.clients], self.opened = weights, core.sites[is_open]
        if covered and self._measure():
            return True
        self.failures += 1
        if self.target < self.top and self.failures > (1 if descending else 8):
            self.stride /= 3
            self._aim()
        return self.target < self.top or self.failures < 2

    def _fill(self, core: Core, is_open: Bools) -> None:
        """Open as many more sites as k and the rules allow, since swaps keep their number."""
        if (spare := int(core.cover.budget) - is_open.sum()) > 0:
            for site in self.rng.permutation(np.flatnonzero(~is_open))[: _TRIALS * spare]:
                is_open[site] = is_open.sum() < core.cover.budget
                is_open[site] &= core.cover.sites.allows(np.flatnonzero(is_open))

    def _aim(self) -> None:
        centers = self.centers
        self.subset.shrink(centers.radius)
        self.target = self.top
        if self.stride > 2e-4 and centers.radius < math.inf:
            self.target = max(
                centers.radius * (1 - self.stride), (centers.incumbent.bound + self.top) / 2
            )
        self.target = min(self.target, self.top)
        self.opened, self.core, self.failures = centers.opened, None, 0
        self.weights = np.maximum(self.weights // 2, 1)
        n = centers.problem.size
        if n <= _FEW_CLIENTS * max(centers.k, 8) or n <= min(4 * len(self.subset.clients), 4000):
            self.subset.add(np.arange(n))
        elif centers.k > MANY and centers.radius < 0.8 * self._spread_at:
            centers.spread(self.subset, SPACING)
            self._spread_at = centers.radius

    def _measure(self) -> bool:
        """Try the subset's centres on all clients. False if nothing can be learnt from that."""
        centers, subset = self.centers, self.subset
        opened = subset.recentred(self.opened)
        distances, server = centers.offer(opened if len(opened) else centers.opened)
        if distances.max() <= self.target and centers.radius <= self.target:
            longest = 0.2 if len(subset.clients) == len(server) else 0.04  # or many are missed
            self.stride = min(1.3 * self.stride, longest)
            return True
        if grown := subset.add(missed(distances, server, self.target, self.rng)):
            self.core, self.opened = None, opened
        return grown
