"""The swap search for small instances, run on groups of nearby clients and a site in each."""

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.centers import CenterSolution
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import SLICE
from ratiolab.solvers.exact.centers.scale.layouts import Layouts, servers
from ratiolab.solvers.exact.walk import Walk

_NEIGHBOURS = 10
_WIDER = 1.06


class Summary:
    """A smaller instance, whose solutions are solutions of the whole, and which holds `start`.

    A group is served whole, and is as far from a site as its farthest member. Its radius is about
    that of `start` ÷ `fineness`.
    """

    def __init__(
        self, layouts: Layouts, start: CenterSolution, fineness: float, rng: np.random.Generator
    ) -> None:
        self.layouts, self.start, self.rng = layouts, start, rng
        problem, server = layouts.problem, servers(start)
        self.group = group = self._groups(server, fineness)
        self.demand = np.bincount(group, problem.demands).astype(float)
        self.sites = sites = self._sites()
        homes, ones = layouts.home[sites], np.ones(problem.size)
        reach = start.radius * _WIDER
        table, far = layouts.space.table(homes, np.arange(len(sites) + 1), reach, group, ones)
        whole = table.data == np.bincount(group)[table.indices]
        self.pairs = table.indices[whole], table.tocoo().coords[0][whole]
        self.far = far[whole]
        self.neighbours = self._neighbours(group[homes])
        column = np.empty(len(self.demand), dtype=np.int64)
        column[group] = np.where(server == NONE, len(sites), np.searchsorted(sites, server))
        self.plan = Plan(np.searchsorted(sites, start.opened), column)

    def _groups(self, server: Ints, fineness: float) -> Ints:
        """Nearby clients of one centre, cut up where they would take much of its capacity."""
        problem, layouts = self.layouts.problem, self.layouts
        queue = self.rng.permutation(problem.size)
        leader = layouts.space.leaders(queue, self.start.radius / fineness)
        key = leader * (len(layouts.home) + 1) + server + 1
        group = np.unique(key, return_inverse=True)[1]
        most = np.where(server == NONE, layouts.spare or np.inf, layouts.capacity[server])
        order = np.argsort(group, kind="stable")
        before = problem.demands[order].cumsum() - problem.demands[order]
        before -= before[np.searchsorted(group[order], group[order])]
        piece = before // np.maximum(most[order] / (3 * fineness), 1e-300)
        group[order] = np.r_[0, ((np.diff(group[order]) != 0) | (np.diff(piece) != 0)).cumsum()]
        return group

    def _sites(self) -> Ints:
        """The centres, and for each group without one a site at random, a large one if it can."""
        layouts, opened = self.layouts, self.start.opened
        group = self.group[layouts.home]
        order = np.argsort(-layouts.capacity * self.rng.uniform(0.9, 1, len(group)))
        if layouts.problem.self_serving:
            order = order[(layouts.capacity >= self.demand[group])[order]]
        order = np.r_[opened, order]
        return np.union1d(opened, order[np.unique(group[order], return_index=True)[1]])

    def _neighbours(self, homes: Ints) -> Ints:
        """For each site some of the nearest others, and itself where those are too few."""
        site_of = np.full(len(self.demand), NONE)
        site_of[homes] = np.arange(len(homes))
        groups, sites = self.pairs
        kept = (site_of[groups] != NONE) & (site_of[groups] != sites)
        groups, sites, far = groups[kept], sites[kept], self.far[kept]
        order = np.argsort(sites + far / (3 * self.start.radius))
        rank = np.arange(len(sites)) - np.searchsorted(sites, np.arange(len(homes)))[sites]
        neighbours = np.arange(len(homes) + 1).repeat(_NEIGHBOURS).reshape(-1, _NEIGHBOURS)
        first = rank < _NEIGHBOURS
        neighbours[sites[first], rank[first]] = site_of[groups[order[first]]]
        return neighbours

    def cover(self, radius: float) -> Cover:
        layouts, problem, sites = self.layouts, self.layouts.problem, self.sites
        within, shape = self.far <= radius, (len(self.demand), len(sites))
        groups, columns = (ends[within] for ends in self.pairs)
        near = sparse.csr_array((np.ones(len(groups)), (groups, columns)), shape)
        own = np.where(problem.self_serving, self.group[layouts.home[sites]], NONE)
        capacity, cost = layouts.capacity[sites], np.ones(len(sites))
        fixed = np.isin(sites, problem.fixed)
        cover = Cover(near, self.demand, capacity, own, cost, float(problem.budget), fixed)
        return cover.leaving_out(layouts.spare) if problem.outliers else cover

    def squeezed(self, stride: float, slices: int) -> CenterSolution:
        """Lower the radius by a share while that works, then widen it until all are served.

        So a try that nearly worked is not lost, but the result can be worse than `start`.
        """
        radius, plan, wish, failed = self.start.radius, self.plan, self.plan, False
        target = radius * (1 - stride)
        while (
            0.6 * self.start.radius < target <= _WIDER * self.start.radius and not clock.expired()
        ):
            walk = Walk(self.cover(target), wish, self.rng, self.neighbours)
            plans = (walk.run(SLICE) for _ in range(1 if failed else slices) if not clock.expired())
            if found := next(filter(None, plans), None):
                radius, plan, wish, target = target, found, found, target * (1 - stride)
                if failed:
                    break
            else:
                wish, failed, target = walk.partial, True, target * (1 + max(stride / 2, 0.015))
        sites = np.r_[self.sites, NONE]
        opened = sites[plan.opened]
        return self.layouts.solution(sites[plan.server][self.group], opened[opened != NONE], radius)
