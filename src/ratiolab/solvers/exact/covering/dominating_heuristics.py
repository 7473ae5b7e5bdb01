"""Local search for the dominating set and for set cover: the same service for less."""

import math

import numpy as np

from ratiolab import clock
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet, SetCover, SetCoverSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan, granularity
from ratiolab.search.parameters import generator
from ratiolab.solvers.covering.copies import Backup
from ratiolab.solvers.covering.dominating_greedy import counting_bound
from ratiolab.solvers.covering.set_cover import cover_of_sets
from ratiolab.solvers.covers import cover_of, plan_of, serve, solution_of
from ratiolab.solvers.exact.covering.cover_heuristics import NO_SERVERS, CoverSearch


def polish(problem: DominatingSet, solution: CenterSolution) -> CenterSolution:
    """Take centres away for as long as local search can serve everyone without them."""
    if problem.copies > 1:
        return CopiesSearch(Backup(problem), solution).run()
    plan = _descended(cover := cover_of(problem), plan_of(problem, solution))
    return solution_of(problem, plan if len(plan.server) else serve(cover, plan.opened) or plan)


def polish_sets(problem: SetCover, solution: SetCoverSolution) -> SetCoverSolution:
    """Exchange sets for as long as local search finds a cheaper cover."""
    start = Plan(solution.opened, NO_SERVERS)
    return SetCoverSolution(problem, _descended(cover_of_sets(problem), start).opened)


def _descended(cover: Cover, start: Plan) -> Plan:
    search = CoverSearch(cover, Incumbent(granularity=granularity(cover.cost)))
    search.incumbent.raise_bound(counting_bound(cover))
    search.offer(start)
    search.descend(effort=3)
    return search.incumbent.solution or start


class CopiesSearch:
    """Where each client needs several centres. `has` counts the copies that each could get."""

    def __init__(self, backup: Backup, solution: CenterSolution) -> None:
        self.backup, self.solution = backup, solution
        self.is_open = np.isin(np.arange(len(backup.cover.cost)), solution.opened)
        self.has = backup.gives @ self.is_open

    def run(self) -> CenterSolution:
        """Close what is not needed; then open each other site, and close what that frees."""
        backup, opened, rng = self.backup, self.solution.opened, generator()
        for site in opened[np.argsort(backup.gives.sum(axis=0)[opened])]:
            self._close(site)
        before, bound, cost = math.inf, backup.bound, backup.cover.cost
        while bound < (spent := float(cost @ self.is_open)) < before:
            before = spent
            for site in rng.permutation(np.repeat(np.flatnonzero(backup.cover.usable), 3)):
                if not (self.is_open[site] or clock.expired()):
                    rivals = np.unique(backup.cover.near[backup.column(site)[0]].indices)
                    rivals = rng.permutation(rivals[self.is_open[rivals]])
                    clock.spend(2e-5 * len(rivals))
                    self._flip(site)
                    closed = [rival for rival in rivals if self._close(rival)]
                    if not closed or cost[closed].sum() < cost[site]:
                        for changed in [site, *closed]:
                            self._flip(changed)
        return backup.served(np.flatnonzero(self.is_open)) or self.solution

    def _flip(self, site: int) -> None:
        clients, given = self.backup.column(site)
        self.is_open[site] ^= True
        self.has[clients] += given if self.is_open[site] else -given

    def _close(self, site: int) -> bool:
        backup, (clients, given) = self.backup, self.backup.column(site)
        needed = backup.cover.fixed[site] or (self.has[clients] - given < backup.copies).any()
        if needed or clock.expired():
            return False
        self._flip(site)
        if backup.cover.capacitated and not backup.served(np.flatnonzero(self.is_open)):
            self._flip(site)
        return not self.is_open[site]
