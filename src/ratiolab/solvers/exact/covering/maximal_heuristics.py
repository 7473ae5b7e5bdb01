"""Local search for maximal covering."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels.flow.opening import NONE
from ratiolab.kernels.local_search.coverage import anneal
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import MaximalCovering
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import SLICE, STEP_SECONDS, generator, seed_from
from ratiolab.solvers.covering.maximal_greedy import Service, service_of, simple_bound
from ratiolab.solvers.covers import cover_of
from ratiolab.solvers.exact.walk import Walk

_HOT, _COLD = 0.02, 0.002  # as shares of what a centre covers on average
_NEARLY_ALL = 0.9995


def coverable(cover: Cover) -> tuple[Cover, Bools]:
    """Without the clients that have no demand or no site; and which clients are kept."""
    kept = (cover.demand > 0) & (np.diff(cover.near.indptr) > 0)
    if kept.all():
        return cover, kept
    return replace(cover, near=cover.near[kept], demand=cover.demand[kept]), kept


class CoverageSearch:
    """For a plan that covers more than the incumbent's, whose cost is minus the demand covered.

    Attributes:
        reduced: the cover without the clients that have no demand or no site, which it works on.
    """

    def __init__(self, cover: Cover, incumbent: Incumbent[Any], start: Plan) -> None:
        self.cover, self.incumbent = cover, incumbent
        self.reduced = reduced = coverable(cover)[0]
        self._by_site = reduced.by_site[0], reduced.by_site[1].view(np.uint32)
        self._by_client = reduced.by_client[0], reduced.by_client[1].view(np.uint32)
        self._rng = generator()
        self._runs = 0
        self._walk: Walk | None = None
        incumbent.raise_bound(-simple_bound(cover))
        self.offer(start)

    @property
    def best(self) -> Plan:
        return cast(Plan, self.incumbent.solution)

    @property
    def value(self) -> float:
        return -self.incumbent.cost

    @property
    def done(self) -> bool:
        return self.incumbent.proved or clock.expired()

    def offer(self, plan: Plan) -> None:
        value = math.fsum(self.cover.demand[plan.server != NONE])
        if self.cover.admits(plan):
            self.incumbent.offer(plan, -value, or_equal=True)
        clock.spend(2e-5 * len(plan.opened))

    def offer_sites(self, opened: Ints) -> None:
        """With as many more as greedy adds, unless that breaks a rule."""
        service = Service(self.cover, opened)
        if self.cover.constraints or self.cover.min_load is not None:
            self.offer(Plan(np.array(opened), service.server.copy()))
        self.offer(service.extend())

    def take(self, solution: CenterSolution) -> None:
        """Offer a solution, and what greedy makes of its centres."""
        server = np.full(len(self.cover.demand), NONE)
        server[solution.clients] = solution.servers
        self.offer(Plan(solution.opened, server))
        self.offer_sites(solution.opened)

    def attempt(self) -> None:
        """One run of a search. The runs grow longer."""
        if self.done or self.cover.fixed.sum() == self.cover.budget or not self.incumbent.solution:
            return
        self._runs += 1
        if self.cover.capacitated or self.cover.min_load is not None:
            self._swap(10 * self._runs)
            return
        work = 100 * (self.reduced.near.nnz + 1000) * min(2**self._runs, 40)
        if self.cover.constraints:
            self.offer_sites(self._annealed(work))
            return
        if self.value >= _NEARLY_ALL * self.reduced.demand.sum():
            self._cover_all(3 * work)
        self.offer_sites(self._crossed(self._annealed(work)))

    def _annealed(self, work: int) -> Ints:
        """The best plan, heated and cooled."""
        fixed, best = np.flatnonzero(self.cover.fixed), self.best.opened
        order = np.r_[fixed, best, np.arange(len(self.cover.fixed))]
        opened = order[np.sort(np.unique(order, return_index=True)[1])][: int(self.cover.budget)]
        if (rows := self.cover.sites.rows_to_keep) is not None:
            opened = opened[: len(best)]
        if len(opened) == len(fixed) or not len(self.reduced.demand):
            return np.asarray(opened)
        stages, best = 10 + work // SLICE, opened
        for temperature in np.geomspace(_HOT, _COLD, stages) * self.value / len(opened):
            if not self.done:
                schedule = temperature, work // stages, seed_from(self._rng)
                lists = self._by_site, self._by_client
                best = anneal(*lists, self.reduced.demand, opened, len(fixed), *schedule, rows)
                clock.spend(work // stages * STEP_SECONDS)
        return np.unique(best)

    def _crossed(self, other: Ints) -> Ints:
        """The best of both plans. Where they differ in areas that share no client, each area
        takes one plan's sites, and a knapsack keeps their number within k."""
        near, demand, best = self.reduced.near, self.reduced.demand, self.best.opened
        common, sites = np.intersect1d(best, other), np.setxor1d(best, other)
        contested = near[:, common].sum(axis=1) == 0
        reach, theirs = near[contested][:, sites], np.isin(sites, other)
        count, area = csgraph.connected_components(reach.T @ reach, directed=False)
        plans = {len(common): (0.0, common)}  # by the number of sites
        for here in area == np.arange(count)[:, None]:
            former, plans = plans, {}
            for part in (here & theirs, here & ~theirs):
                gain = demand[contested] @ (reach @ part > 0)
                for size, (value, opened) in former.items():
                    size += part.sum()
                    if size <= self.cover.budget and value + gain > plans.get(size, (-1,))[0]:
                        plans[size] = value + gain, np.r_[opened, sites[part]]
        return max(plans.values(), key=lambda plan: plan[0])[1]

    def _cover_all(self, work: int) -> None:
        """The dominating set's search is far better at reaching the last few clients."""
        start = Plan(self.best.opened, np.zeros(len(self.reduced.demand), dtype=np.int64))
        self._walk = self._walk or Walk(self.reduced, start, self._rng)  # it needs only the sites
        for _ in range(1 + work // SLICE):
            if not self.done and (plan := self._walk.run(min(work, SLICE))):
                self.offer(Service(self.cover, plan.opened).plan)

    def _swap(self, trials: int) -> None:
        """Close a centre or two, open one near a client that is left out, and refill greedily."""
        rng, (starts, sites) = self._rng, self.cover.by_client
        for _ in range(trials):
            best = self.best
            waiting = np.flatnonzero((best.server == NONE) & (np.diff(starts) > 0))
            if self.done or not len(waiting):
                return
            client, free = rng.choice(waiting), best.opened[~self.cover.fixed[best.opened]]
            kept = np.setdiff1d(best.opened, rng.permutation(free)[: rng.integers(1, 3)])
            opened = np.union1d(kept, rng.choice(sites[starts[client] : starts[client + 1]]))
            if len(opened) <= self.cover.budget:
                self.offer_sites(rng.permutation(opened))


def polish(problem: MaximalCovering, solution: CenterSolution) -> CenterSolution:
    """A few short runs of local search."""
    cover = cover_of(problem)
    found = CoverageSearch(cover, Incumbent(unit=-1), Service(cover).plan)
    found.take(solution)
    for _ in range(3):
        found.attempt()
    return max(service_of(problem, cover, found.best), solution, key=problem.check)
