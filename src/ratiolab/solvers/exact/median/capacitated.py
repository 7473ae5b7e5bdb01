"""The Lagrangian relaxation of p-median with capacities: each site fills a knapsack with clients.

The tree settles the sites first, and then branches on the sites that a client may use. For that,
each client follows the m sites in the model, and its level is the site that serves it.
"""

from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.knapsacks import Knapsacks
from ratiolab.problems.median import PMedian
from ratiolab.problems.network import Network
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.lagrangian import Estimate
from ratiolab.search.model import SiteModel, Step
from ratiolab.search.parameters import TOLERANCE
from ratiolab.search.tree import Branching, ClientBranching, LevelBranching, Node
from ratiolab.solvers.exact.median.capacitated_heuristics import Annealing
from ratiolab.solvers.exact.median.relaxation import MedianRelaxation
from ratiolab.solvers.median.costs import LARGEST, Table

_REGION, _REGION_NODES = 10, 30  # centres that are solved again together, and the nodes for that


class KnapsackRelaxation(MedianRelaxation):
    # Without an overshoot, since ties close only if the steps shrink with the gap.
    at_nodes = MedianRelaxation.at_nodes._replace(iterations=200, momentum=0.8, overshoot=0.0)
    entry_work = 1.0
    heuristics: Annealing

    def __init__(self, heuristics: Annealing) -> None:
        super().__init__(heuristics)
        n, m = self.costs.n, self.costs.m
        low = np.r_[heuristics.fixed, np.zeros(n, np.int64)]
        high = np.r_[heuristics.room >= 0, np.full(n, m - 1)]
        self.model = SiteModel(low, high, heuristics.sites.constraints)
        self.signed = n if heuristics.min_load else 0

    def first_multipliers(self) -> Floats:
        """To meet a minimum load, a site may take any client."""
        multipliers = super().first_multipliers()
        self.reach = np.full(self.costs.n, LARGEST) if self.signed else self.reach
        return multipliers

    def subproblem_of(self, lists: Lists) -> Any:
        plain, (n, m), loads = (
            super().subproblem_of(lists),
            (self.costs.n, self.costs.m),
            self.heuristics,
        )
        first = np.r_[plain.first[:-1], np.full(n, 2 * m), 3 * m]  # the clients share their zeros
        limits = loads.demand, loads.room, loads.own, loads.min_load
        return Knapsacks._make([*plain._replace(first=first), *limits])

    def branching_rule(self, node: Node, estimate: Estimate) -> tuple[int, int]:
        """Branch on the site that wavers most, or once those are settled, on a client."""
        m, (mean, variance, *_) = self.costs.m, estimate
        if (free := node.low[:m] < node.high[:m]).any():
            return int(np.where(free, variance[:m] + 1e-3 * mean[:m], -1).argmax()), 0
        low, high, opened = node.low[m:], node.high[m:], np.flatnonzero(node.low[:m])
        mean, variance = mean[m:], variance[m:]
        first, last = opened.searchsorted(low), opened.searchsorted(high, "right") - 1
        undecided = (first < last) & ~np.isin(np.arange(len(low)), self.heuristics.own[opened])
        if not undecided.any():  # all is decided, and the ranges only have to close in
            i = int((low < high).argmax())
            return m + i, (low[i] + high[i]) // 2
        # A client that wavers between two sites, one of them the nearest, is there by this share.
        share = variance / (variance + (mean - self.costs.nearest(opened)[0]) ** 2 + 1e-9)
        i = int(np.where(undecided, share * (1 - share) * self.heuristics.demand, -1).argmax())
        return m + i, int(np.clip(int(mean[i]), opened[first[i]], opened[last[i]] - 1))

    def evaluate(self, levels: Ints) -> tuple[float, Floats]:
        """Each client has one site left, which it may not fit."""
        n, m, large = self.costs.n, self.costs.m, 2 * self.incumbent.cost
        duals = np.r_[np.minimum(self.heuristics.table[levels[m:], np.arange(n)], large) + large, 0]
        if levels[:m].sum() > self.k:
            duals = np.r_[np.zeros(n), large]
        return self.heuristics.offer_levels(levels), duals

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        self.heuristics.offer_levels(estimate.levels)
        super().primal_heuristic(node, estimate)

    def search_locally(self, root: Node) -> None:
        """Anneal the best solution, or if it has many centres, solve some parts of it again."""
        many = self.k > 2 * _REGION and self.costs.n < 30 * self.k
        if self.incumbent.solution is None or not many or self.model.constraints:
            self.heuristics.reheat()
            return
        with clock.attempting(2):
            while not clock.expired():
                self._solve_region()

    def write_duals(self, duals: Floats, margin: float) -> Step:
        whole = not self.problem.unit_demand  # unit demands fill a knapsack whole by themselves
        return super().write_duals(duals, margin) | ({"packed": True} if whole else {})

    def branching_step(self, made: Branching) -> Step:
        if isinstance(made, LevelBranching) and made.site >= (m := self.costs.m):
            sites = np.arange(m)
            made = ClientBranching(made.site - m, sites[made.level + 1 :], sites[: made.level + 1])
        return super().branching_step(made)

    def _solve_region(self) -> None:
        """The centres nearest to a random client, and their clients, as a problem of its own."""
        whole = self.heuristics
        assert self.incumbent.solution is not None
        opened, server = map(np.array, self.incumbent.solution)
        near = np.argsort(whole.table[opened, whole.rng.integers(self.costs.n)])[:_REGION]
        centers, count = opened[near], len(near)
        clients = np.flatnonzero(np.isin(server, centers))
        sites = np.setdiff1d(whole.setting.favourite[clients], opened)
        sites = np.r_[centers, sites[np.isin(whole.own[sites], np.r_[clients, -1])]]
        clock.spend(1e-3)
        if len(clients) == 0:
            return
        names = np.where(whole.own[sites] >= 0, whole.own[sites], -1 - sites)
        network = Network(clients, whole.table[np.ix_(sites, clients)].T, sites=names)
        loads = {"capacity": whole.capacity[sites], "demand": whole.demand[clients]}
        fixed = names[whole.fixed[sites] > 0]
        costs = Table(
            PMedian(network, count, **loads, fixed=fixed, weighted=False, min_load=whole.min_load)
        )
        step = self.incumbent.granularity
        best: Incumbent[Any] = Incumbent(
            granularity=step, tolerance=TOLERANCE, ceiling=costs.ceiling
        )
        part = Annealing(costs, best)
        held = part.favoured(1 * (np.arange(len(sites)) < count), count)
        part.offer_assignment(held, (server[clients, None] == centers).argmax(axis=1))
        if 0 < (before := best.cost) < costs.ceiling and (tree := KnapsackRelaxation(part).tree()):
            tree.work(nodes=_REGION_NODES)
        if best.cost < before and best.solution is not None:
            server[clients] = sites[best.solution[1]]
            chosen = np.r_[np.delete(opened, near), sites[best.solution[0]]]
            whole.offer_levels(np.r_[np.bincount(chosen, minlength=self.costs.m), server])
