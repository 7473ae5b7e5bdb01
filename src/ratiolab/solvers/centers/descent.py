"""Lowering the radius of a solution by local search, one threshold after another."""

import threading
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.problems.arrays import Bools, Ints
from ratiolab.problems.centers import CenterSolution, RadiusProblem
from ratiolab.problems.centers.limits import allowed
from ratiolab.solvers.centers.assign import best_assignment
from ratiolab.solvers.centers.covers import SLICE, Walk
from ratiolab.solvers.centers.probes.cover import Cover, Plan
from ratiolab.solvers.method import Answer

_MOST_PAIRS = 50_000_000


class Descent:
    """The best solution so far. The optimum is one of `radii[low : high + 1]`."""

    def __init__(self, problem: RadiusProblem, start: CenterSolution | None, bound: float) -> None:
        self.problem, self.radii = problem, problem.places.radii
        if not problem.outliers:
            bound = max(bound, problem.places.distances.min(axis=1).max())
        self.low = self.index(bound)
        self.high = len(self.radii)
        self.best: CenterSolution | None = None
        self._rng, self._lock = np.random.default_rng(0), threading.Lock()
        self._walk: tuple[int, Walk] | None = None
        if start is not None:
            self.offer(self._plan(start))

    def narrow(self, answer: Answer[CenterSolution]) -> None:
        """Take in a solution and a bound from a search whose sums may be rounded otherwise."""
        self.low = max(self.low, self.index(answer.lower_bound * (1 - answer.tolerance)))
        if answer.solution is not None:
            self.offer(self._plan(answer.solution))

    def index(self, radius: float) -> int:
        return int(np.searchsorted(self.radii, radius))

    def cover(self, index: int) -> Cover:
        """The question whether `radii[index]` is enough."""
        problem = self.problem
        within = problem.places.distances <= self.radii[index]
        return Cover.of(problem, within, problem.weights, problem.budget)

    def offer(self, plan: Plan) -> None:
        """Keep a plan if it beats the best, after assigning its clients as well as is cheap."""
        problem, solution, nowhere = self.problem, None, len(self.problem.places.sites)
        opened = plan.opened[plan.opened != nowhere]
        if not problem.capacitated:
            solution = problem.served_by_nearest(opened)
        elif problem.unit_demand:
            with clock.grace(0.1), suppress(clock.OutOfTime):
                solution = best_assignment(problem, opened)
        server = np.where(plan.server == nowhere, -1, plan.server)
        solution = solution or CenterSolution.of(problem.places, server, opened)
        with self._lock:
            if (index := self.index(solution.radius)) < self.high:
                self.best, self.high = solution, index

    def _plan(self, solution: CenterSolution) -> Plan:
        """The solution as a `Cover` has it, where those left out go to a site after the last."""
        server = np.full(self.problem.size, len(self.problem.places.sites))
        server[solution.clients] = solution.servers
        return Plan(solution.opened, server)

    def attempt(self, index: int, work: int, sites: Ints | None = None) -> bool:
        """Search for a solution within `radii[index]`, going on from the last try there.

        A first try starts from the best solution, or from these sites with nobody served.
        """
        if self._walk is None or self._walk[0] != index:
            cover, start = self.cover(index), None if self.best is None else self._plan(self.best)
            if sites is not None:
                start = Plan(sites[cover.usable[sites]], np.full(self.problem.size, -1))
            self._walk = index, Walk(cover, start, self._rng)
        for spent in range(0, work, SLICE):
            if plan := self._walk[1].run(min(SLICE, work - spent)):
                self.offer(plan)
                return True
            if clock.expired():
                break
        return False

    def descend(self, effort: int = 1) -> None:
        """Take long strides while they succeed, then shorter ones, until the shortest fails."""
        work = effort * min(self.problem.places.distances.size * 200, 2 * SLICE)
        if self.best is None and (packed := first_fit_solution(self.problem)):
            self.offer(self._plan(packed))
        if self.best is None and self.low < self.high and not clock.expired():
            self.attempt(self.high - 1, work)
        stride = (self.high - self.low) // 2
        while self.best is not None and self.low < self.high and not clock.expired():
            stride = max(1, min(stride, (self.high - self.low) // 2))
            if not self.attempt(self.high - stride, work if stride == 1 else work // 4):
                if stride == 1:
                    return
                stride //= 4


def first_fit_solution(problem: RadiusProblem) -> CenterSolution | None:
    """The largest clients first, each to the nearest centre with room; None if that fails."""
    demands, own = problem.demands, problem.own
    room = allowed(problem.capacities, demands) - np.where(own < 0, 0, demands[own])
    opened = _roomiest(problem, room >= 0)
    if len(opened) == 0 or (room[opened] < 0).any() or problem.size * len(opened) > _MOST_PAIRS:
        return None
    distances, room = problem.places.to_sites(opened), room[opened]
    server, housed = np.full(problem.size, -1), opened[own[opened] >= 0]
    server[own[housed]] = housed
    for client in np.argsort(-demands, kind="stable").tolist():
        options = np.where(room >= demands[client], distances[client], np.inf)
        if server[client] < 0 and options[nearest := options.argmin()] < np.inf:
            server[client] = opened[nearest]
            room[nearest] -= demands[client]
    fits = problem.may_leave_out(server < 0)
    return CenterSolution.of(problem.places, server, opened) if fits else None


def _roomiest(problem: RadiusProblem, usable: Bools) -> Ints:
    """The fixed sites, then the most capacity for the weight. Ties are broken at random."""
    order = np.random.default_rng(0).permutation(
        np.setdiff1d(np.flatnonzero(usable), problem.fixed)
    )
    dearness = problem.weights / np.clip(problem.capacities, 1e-9, problem.demands.sum() + 1)
    order = order[np.argsort(dearness[order], kind="stable")]
    left = problem.budget - problem.weights[problem.fixed].sum()
    return np.sort(np.r_[problem.fixed, order[problem.weights[order].cumsum() <= left]])


def polish(problem: RadiusProblem, solution: CenterSolution) -> CenterSolution:
    """Lower the radius by swapping centres and reassigning clients, for as long as that works."""
    found = Descent(problem, solution, 0.0)
    found.descend(effort=3)
    return found.best or solution
