"""Local search for the dominating set: the same service from fewer centres."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ratiolab import clock
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import SLICE, generator
from ratiolab.solvers.covering.copies import Backup
from ratiolab.solvers.covering.dominating_greedy import counting_bound
from ratiolab.solvers.covers import cover_of, plan_of, solution_of
from ratiolab.solvers.exact.walk import Walk


def polish(problem: DominatingSet, solution: CenterSolution) -> CenterSolution:
    """Take centres away for as long as local search can serve everyone without them."""
    if problem.copies > 1:
        return CopiesSearch(Backup(problem), solution).run()
    search = DominatingSearch(cover_of(problem), Incumbent(granularity=1))
    search.incumbent.raise_bound(counting_bound(search.cover))
    search.offer(start := plan_of(problem, solution))
    search.descend(effort=3)
    return solution_of(problem, search.incumbent.solution or start)


class DominatingSearch:
    """For a plan with one centre fewer than the incumbent's."""

    def __init__(self, cover: Cover, incumbent: Incumbent[Plan]) -> None:
        self.cover, self.incumbent = cover, incumbent
        self._rng = generator()
        self._walk: Walk | None = None

    def offer(self, plan: Plan | None) -> bool:
        """Without the centres that serve nobody, unless a rule needs them. True if it is valid."""
        if plan is None:
            return False
        in_use = np.union1d(plan.server, np.flatnonzero(self.cover.fixed))
        for trial in replace(plan, opened=in_use), plan:
            if self.cover.admits(trial):
                self.incumbent.offer(trial, len(trial.opened))
                return True
        return False

    def attempt(self, work: int = SLICE) -> bool:
        best = self.incumbent.solution
        cover = self.cover if best is None else self.cover.with_budget(len(best.opened) - 1)
        if cover.budget < cover.fixed.sum() or cover.min_load is not None:
            return False
        if self._walk is not None and not (cover.capacitated or cover.constraints):
            self._walk.cover = cover  # it closes sites by itself, and keeps what it has learnt
        elif self._walk is None or self._walk.cover.budget != cover.budget:
            if best is not None:
                load = np.bincount(best.server, cover.demand, len(cover.cost))[best.opened]
                movable = np.flatnonzero(~cover.fixed[best.opened])
                order = movable[np.argsort(load[movable], kind="stable")]
                fewer = map(partial(np.delete, best.opened), order)
                if (opened := next(filter(cover.sites.allows, fewer), None)) is None:
                    return False
                best = Plan(opened, best.server)
            self._walk = Walk(cover, best, self._rng)
        before = self.incumbent.cost
        if (plan := self._walk.run(work, descend=True)) is not None and not self.offer(plan):
            self._walk = None
        return self.incumbent.cost < before

    def descend(self, effort: int = 1) -> None:
        """Go on until the lower bound is met, or for a while nothing improves."""
        work = min(2000 * self.cover.near.nnz + 1, SLICE)
        failures, patience = 0, effort * (1 + self.cover.near.nnz // 100_000)
        while failures < patience and not (self.incumbent.proved or clock.expired()):
            failures = 0 if self.attempt(work) else failures + 1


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
        before, bound = math.inf, backup.bound
        while bound < (count := self.is_open.sum()) < before:
            before = count
            for site in rng.permutation(np.repeat(np.flatnonzero(backup.cover.usable), 3)):
                if not (self.is_open[site] or clock.expired()):
                    rivals = np.unique(backup.cover.near[backup.column(site)[0]].indices)
                    rivals = rng.permutation(rivals[self.is_open[rivals]])
                    clock.spend(2e-5 * len(rivals))
                    self._flip(site)
                    if not sum(map(self._close, rivals)):
                        self._flip(site)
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
