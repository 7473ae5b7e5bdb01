"""The dominating set in which each client needs several centres."""

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import counted, some
from ratiolab.errors import InfeasibleError
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet
from ratiolab.search.model import Cover
from ratiolab.solvers.covering.lazy import best_sites
from ratiolab.solvers.covers import (
    by_nearest,
    cover_of,
    explained,
    least_in_reach,
    rounded_up,
    serve,
    solution_of,
)


class Backup:
    """What each site gives each client: one copy, or all that it needs if it is the site's own."""

    def __init__(self, problem: DominatingSet, cover: Cover | None = None) -> None:
        self.problem, self.cover, self.copies = problem, cover or cover_of(problem), problem.copies
        cover, self.gives = self.cover, self.cover.near.tocsc()
        clients, sites = self.gives.tocoo().coords
        self.gives.data[clients == cover.own[sites]] = self.copies
        if not cover.usable[cover.fixed].all():
            raise explained(problem, cover)
        if (short := self.gives.sum(axis=1) < self.copies).any():
            raise InfeasibleError(
                f"there are not {counted(self.copies, 'site')} within {in_full(problem.radius)} "
                f"that can serve {some(problem.places.clients[short])}"
            )

    def column(self, site: int) -> tuple[Ints, Floats]:
        span = slice(*self.gives.indptr[site : site + 2])
        return self.gives.indices[span], self.gives.data[span]

    @property
    def bound(self) -> float:
        """Each copy costs at least its share of the best site in reach, and must find room."""
        cover = self.cover
        rates = least_in_reach(cover, cover.cost / self.gives.sum(axis=0).clip(1))
        room = np.sort(cover.capacity + (self.copies - 1) * cover.own_demand)[::-1].cumsum()
        count = np.searchsorted(room, self.copies * cover.demand.sum() * (1 - 1e-8)) + 1
        holding, fixed = np.sort(cover.cost)[:count].sum(), cover.cost @ cover.fixed
        return rounded_up([self.copies * rates.sum(), holding, fixed], cover.cost)

    def topped_up(self, opened: Ints) -> CenterSolution | None:
        """The service from these centres and, while they lack room, ever more others."""
        others = np.setdiff1d(np.flatnonzero(self.cover.usable), opened)
        queue, count = np.r_[opened, np.random.default_rng(0).permutation(others)], len(opened)
        while (found := self.served(queue[:count])) is None and count < len(queue):
            clock.check()
            count = max(count + 1 + count // 8, int(self.bound / (self.cover.cost.max() or 1)))
        return found

    def greedy(self) -> list[int]:
        """Keep opening the site that gives the most missing copies, whatever the capacities."""
        opened: list[int] = self.problem.fixed.tolist()
        missing = (self.copies - self.gives @ self.cover.fixed).clip(0)
        excess = int(missing.sum())

        def gives(site: int) -> Floats:
            clients, given = self.column(site)
            return np.asarray(np.minimum(given, missing[clients]))

        hopes, cost = self.gives.sum(axis=0) * ~self.cover.fixed, self.cover.cost
        sites = best_sites(hopes, lambda j: gives(j).sum(), cost)
        while excess and (best := next(sites, None)):
            site, gain = best[0], int(best[1])
            missing[self.column(site)[0]] -= gives(site)
            excess -= gain
            opened.append(site)
            if trace.active():
                label = self.problem.places.sites[site]
                trace.record(
                    "open", center=label, gain=gain, price=cost[site] / gain, excess=excess
                )
        if excess:
            raise clock.OutOfTime
        return opened

    def served(self, opened: Ints) -> CenterSolution | None:
        """The service from these centres, if one is found. Only a packing can be missed."""
        cover, copies = self.cover, self.copies
        if not cover.capacitated:
            return by_nearest(self.problem, cover, opened, copies)
        return None if (plan := serve(cover, opened)) is None else solution_of(self.problem, plan)
