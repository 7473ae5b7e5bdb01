"""Centres for points or links whose distances are too many to hold, such as 100,000 nodes."""

from contextlib import suppress
from typing import Any, cast

import numpy as np

from ratiolab import clock
from ratiolab.kernels.spatial.space import Space, TooManyPairs
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parameters import generator
from ratiolab.solvers.exact.centers.descent import first_fit_solution
from ratiolab.solvers.exact.centers.scale.bound import COARSE, FINEST, LagrangianBound, checkable
from ratiolab.solvers.exact.centers.scale.layouts import Layouts
from ratiolab.solvers.exact.centers.scale.summary import Summary
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for, requesting
from ratiolab.solvers.exact.p_center import PATIENCE, p_center, without_capacities
from ratiolab.solvers.known import known
from ratiolab.solvers.method import Answer

_FINENESS = (3, 4, 5, 6, 8)
_GAIN = 0.997  # a step that leaves more of the radius than this has stalled


def searchable(problem: BalancedCenters) -> bool:
    """Whether it has points or links, and not just a table."""
    network = problem.places.network
    return network is not None and (network.points is not None or network.links is not None)


def large_scale(problem: BalancedCenters, *, until_stalled: bool = False) -> Answer[CenterSolution]:
    """A good solution and a lower bound, which seldom meet. It takes every variant.

    It searches until the time is up, or until it stalls if that is asked or there is no limit.
    """
    space, best = Space(problem.network), incumbent_for(problem)
    layouts, bound = Layouts(problem, space), LagrangianBound(problem, space, best)
    with clock.within(clock.remaining() / 2):
        first = layouts.first() or first_fit_solution(problem)
    for start in filter(None, (first, known(problem).solution)):
        best.offer(start, start.radius)
    if best.solution is None:
        return Answer(None, note="at this size it found no way to fit the demand into k centres")
    search, endless = MultilevelSearch(layouts, best), clock.limited() and not until_stalled
    with clock.grace(0.5), suppress(clock.OutOfTime):
        bound.start(best.cost)
    with best.searching():
        if best.proof is not None and not checkable(problem):
            _certify_without_capacities(problem, best)
        with clock.attempting(clock.remaining() / 5):
            search.alternate()
        with clock.attempting(clock.remaining() / 5):
            bound.lift(best.cost, COARSE)
        with clock.attempting(clock.remaining() / 5):
            search.run(patience=1)
        with clock.attempting(clock.remaining() * 0.45):
            bound.lift(best.cost, finest=FINEST if endless else 15)
        search.run(patience=np.inf if endless else len(_FINENESS))
    return answer_of(best, best.solution, "at this size the search ends without closing the gap")


def _certify_without_capacities(problem: BalancedCenters, best: Incumbent[CenterSolution]) -> None:
    """That bound is weaker, but needs only a few of the clients."""
    if not problem.outliers:
        relaxed = without_capacities(problem)
        with clock.within(min(clock.remaining() / 4, PATIENCE)), requesting(relaxed, best.proof):
            best.raise_bound(p_center(relaxed).lower_bound)
    best.give_up_proof("its pairs within the radius are too many to check")


class MultilevelSearch:
    """Rounds of swaps on a `Summary`, ever finer and then coarse again, and of Lloyd's method."""

    def __init__(self, layouts: Layouts, incumbent: Incumbent[Any]) -> None:
        self.layouts, self.incumbent = layouts, incumbent
        self.current: CenterSolution = cast(CenterSolution, incumbent.solution)
        self._rng = generator()
        self._stalls = 0

    def run(self, patience: float) -> None:
        """Go on until so many rounds in a row have stalled. Raises `OutOfTime`."""
        stalled = 0
        while stalled < patience and not self.incumbent.proved:
            clock.check()
            before, fineness = self.incumbent.cost, _FINENESS[self._stalls % len(_FINENESS)]
            if self.current.radius > 1.04 * before:
                self.current = self.incumbent.solution or self.current
            with suppress(TooManyPairs):
                summary = Summary(self.layouts, self.current, fineness, self._rng)
                slices = min(2 * fineness, 1 + len(summary.demand) // 300)
                self._keep(summary.squeezed(0.15 / fineness, slices))
                del summary
                self.alternate()
            stalled = 0 if self.incumbent.cost < _GAIN * before else stalled + 1
            self._stalls += stalled > 0

    def alternate(self) -> None:
        """Assign and recentre in turn. Neither raises the radius."""
        before = np.inf
        while 0 < self.current.radius < 0.98 * before:
            before = self.current.radius
            with suppress(TooManyPairs):
                self._keep(self.layouts.reassigned(self.current))
            self._keep(self.layouts.recentred(self.current))

    def _keep(self, solution: CenterSolution) -> None:
        self.current = solution
        self.incumbent.offer(solution, solution.radius)
