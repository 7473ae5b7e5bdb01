"""The method `exact`: a search over radii, with a covering problem at each."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ratiolab import clock
from ratiolab.errors import NotApplicableError
from ratiolab.models.covering import capacitated_cover, cover
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.centers import (
    BalancedCenters,
    CenterProblem,
    CenterSolution,
    WeightedCenters,
)
from ratiolab.solvers.centers.assign import best_assignment
from ratiolab.solvers.centers.bottleneck import no_radius_suffices, radius_of
from ratiolab.solvers.centers.select_centers import select_centers_10
from ratiolab.solvers.centers.weighted_centers import weighted_centers
from ratiolab.solvers.method import EXACT, Answer, guaranteed

P = TypeVar("P", bound=CenterProblem)


@guaranteed(EXACT)
def exact_balanced(problem: BalancedCenters) -> Answer[CenterSolution]:
    """The optimal radius for k centres; see `RadiusSearch`."""
    search = RadiusSearch(problem, np.ones(problem.size), min(problem.k, problem.size))
    return search.run(_start(select_centers_10, problem))


@guaranteed(EXACT)
def exact_weighted(problem: WeightedCenters) -> Answer[CenterSolution]:
    """The optimal radius within a budget; see `RadiusSearch`."""
    search = RadiusSearch(problem, problem.weights, problem.budget)
    return search.run(_start(weighted_centers, problem))


def _start(method: Callable[[P], Answer[CenterSolution]], problem: P) -> Answer[CenterSolution]:
    """An approximation, run to its end so that even the shortest time limit gives a solution."""
    with clock.running(None), suppress(NotApplicableError):
        return method(problem)
    return Answer(None)


class RadiusSearch:
    """Narrows the range of radii in which the optimum lies, until one is left.

    Covering without capacities is far easier and is a relaxation, so it comes first and raises
    the lower end. Every set of centres met on the way is assigned optimally, which lowers the
    upper end. Covering with capacities then closes what is left.
    """

    def __init__(self, problem: CenterProblem, weights: Floats, budget: float) -> None:
        self.problem, self.weights, self.budget = problem, weights, budget
        self.radii = problem.network.radii
        self.low, self.high = 0, len(self.radii)  # the optimum is one of radii[low : high + 1]
        self.best: CenterSolution | None = None

    def run(self, start: Answer[CenterSolution]) -> Answer[CenterSolution]:
        """Improve on an approximation's answer until it is proved or the clock expires."""
        self.low = self._index(start.lower_bound)
        with suppress(clock.OutOfTime):
            if start.solution is not None:
                self.best, self.high = start.solution, self._index(radius_of(start.solution))
                self._offer(start.solution.opened)
            self._bisect(capacitated=False)
            self._bisect(capacitated=True)
        if self.low == len(self.radii):
            raise no_radius_suffices(self.problem)
        return Answer(self.best, float(self.radii[self.low]))

    def _bisect(self, *, capacitated: bool) -> None:
        distances = self.problem.network.distances
        top = self.high  # the least radius known to pass this kind of probe
        while self.low < top:
            clock.check()
            best = "none" if self.best is None else f"{self.radii[self.high]:.6g}"
            clock.report(f"best {best}, lower bound {self.radii[self.low]:.6g}")
            middle = (self.low + top) // 2
            near = distances <= self.radii[middle]
            if capacitated:
                centers = capacitated_cover(near, self.weights, self.budget, self.problem.max_load)
            else:
                centers = cover(near, self.weights, self.budget)
            if centers is None:
                self.low = middle + 1
            else:
                self._offer(centers)
                covered = self._index(distances[:, centers].min(axis=1).max())
                top = min(self.high, middle if capacitated else covered)

    def _offer(self, centers: Ints) -> None:
        """Keep these centres if their best assignment beats the best solution so far."""
        solution = best_assignment(self.problem, centers)
        if solution is not None and (index := self._index(radius_of(solution))) < self.high:
            self.best, self.high = solution, index

    def _index(self, radius: float) -> int:
        return int(np.searchsorted(self.radii, radius))
