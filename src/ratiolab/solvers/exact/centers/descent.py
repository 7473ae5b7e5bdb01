"""Lowering the radius of a solution by local search, one threshold after another."""

from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.problems.centers import CenterSolution, RadiusProblem
from ratiolab.problems.limits import allowed
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import SLICE, generator
from ratiolab.solvers.centers.assign import best_assignment
from ratiolab.solvers.covers import cover_within, plan_of, solution_of
from ratiolab.solvers.exact.walk import Walk
from ratiolab.solvers.rules import obeys

_MOST_PAIRS = 50_000_000


class Descent:
    """A solution of interest has one of `radii[low:high]`."""

    def __init__(self, problem: RadiusProblem, incumbent: Incumbent[CenterSolution]) -> None:
        self.problem, self.incumbent, self.radii = problem, incumbent, problem.places.radii
        self._rng = generator()
        self._walk: tuple[int, Walk] | None = None
        if not problem.outliers:
            incumbent.raise_bound(problem.places.distances.min(axis=1).max())

    @property
    def low(self) -> int:
        return int(np.searchsorted(self.radii, self.incumbent.bound))

    @property
    def high(self) -> int:
        return int(np.searchsorted(self.radii, self.incumbent.cutoff))

    def cover(self, radius: float, *, as_checked: bool = False) -> Cover:
        """The question whether this radius is enough."""
        problem, within = self.problem, self.problem.places.distances <= radius
        return cover_within(problem, within, problem.weights, problem.budget, as_checked=as_checked)

    def take(self, solution: CenterSolution | None) -> None:
        """Offer a solution from a search whose distances may be rounded otherwise."""
        if solution is not None:
            self.offer(plan_of(self.problem, solution))

    def offer(self, plan: Plan) -> None:
        """Offer a plan to the incumbent, after assigning its clients as well as is cheap."""
        problem, solution = self.problem, solution_of(self.problem, plan)
        movable = plan.clients is None and not problem.side_constraints.min_load
        if movable and not problem.capacitated:
            solution = problem.served_by_nearest(solution.opened)
        elif movable and problem.unit_demand:
            with clock.grace(0.1), suppress(clock.OutOfTime):
                solution = best_assignment(problem, solution.opened) or solution
        if obeys(problem, solution):
            self.incumbent.offer(solution, solution.radius)

    def attempt(self, index: int, work: int, sites: Ints | None = None) -> bool:
        """Search for a solution within `radii[index]`, going on from the last try there.

        A first try starts from the best solution, or from these sites with nobody served.
        """
        best, limits = self.incumbent.solution, self.problem.side_constraints
        if limits.min_load or (limits.rules and best is None):
            clock.idle()
            return False
        if self._walk is None or self._walk[0] != index:
            cover = self.cover(self.radii[index])
            start = None if best is None else plan_of(self.problem, best)
            if sites is not None:
                start = Plan(sites[cover.usable[sites]], np.full(self.problem.size, -1))
            self._walk = index, Walk(cover, start, self._rng)
        walk = self._walk[1]
        for spent in range(0, work, SLICE):
            if plan := walk.run(min(SLICE, work - spent)):
                self.offer(plan)
                if self.incumbent.cost > self.radii[index]:  # it has broken a rule
                    self._walk = None
                return self._walk is not None
            if clock.expired():
                break
        return False

    def descend(self, effort: int = 1) -> None:
        """Take long strides while they succeed, then shorter ones, until the shortest fails."""
        best, work = (
            self.incumbent,
            effort * min(self.problem.places.distances.size * 200, 2 * SLICE),
        )
        if best.solution is None:
            self.take(first_fit_solution(self.problem))
        if best.solution is None and self.low < self.high and not clock.expired():
            self.attempt(self.high - 1, work)
        stride = (self.high - self.low) // 2
        while best.solution is not None and self.low < self.high and not clock.expired():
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
    order = generator().permutation(np.setdiff1d(np.flatnonzero(usable), problem.fixed))
    dearness = problem.weights / np.clip(problem.capacities, 1e-9, problem.demands.sum() + 1)
    order = order[np.argsort(dearness[order], kind="stable")]
    left = problem.budget - problem.weights[problem.fixed].sum()
    return np.sort(np.r_[problem.fixed, order[problem.weights[order].cumsum() <= left]])


def polish(problem: RadiusProblem, solution: CenterSolution) -> CenterSolution:
    """Lower the radius by swapping centres and reassigning clients, for as long as that works."""
    descent = Descent(problem, Incumbent())
    descent.take(solution)
    descent.descend(effort=3)
    return descent.incumbent.solution or solution
