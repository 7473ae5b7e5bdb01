"""The method `exact` for k centres without capacities, at any size.

Both ends work on a subset of the clients, which grows by those that the latest centres miss.
Local search covers the subset at ever smaller radii. Branch and cut shows that it cannot be covered
below some radius, and so neither can all the clients.

| file | what it holds |
| --- | --- |
| `search` | the thresholds, each of which a tree decides |
| `subset` | the clients so far |
| `centers` | from sites to a solution; two bounds that need no search |
| `local_search` | the primal heuristic |

The tree's bound is in `ratiolab.search.cover`, with `presolve`, `branching` and `cuts` beside it.
"""

import math

import numpy as np

from ratiolab import clock
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.search.parallel import alongside
from ratiolab.solvers.centers.bottleneck import no_radius_suffices
from ratiolab.solvers.covers import cover_within, explained
from ratiolab.solvers.exact.incumbents import answer_of
from ratiolab.solvers.exact.p_center.centers import Centers
from ratiolab.solvers.exact.p_center.local_search import WeightingSearch
from ratiolab.solvers.exact.p_center.search import PCenterSearch
from ratiolab.solvers.method import Answer

PATIENCE = 120.0
"""Seconds for an instance whose distances are too many to hold, if it is given no limit."""

_FIRST_DESCENT = 3.0  # seconds


def p_center(problem: BalancedCenters) -> Answer[CenterSolution]:
    """The optimal radius, or at the time limit the best solution and bound."""
    unlimited = not (clock.limited() or problem.places.dense)
    centers = Centers(problem)
    best, local_search = centers.incumbent, WeightingSearch(centers)
    with best.searching(PATIENCE if unlimited else None):
        search = PCenterSearch(centers, local_search)
        with clock.within(min(clock.remaining() / 3, _FIRST_DESCENT)):
            while not clock.expired() and local_search.step(descending=True):
                pass
        clock.check()
        with alongside(lambda: search.assist() or local_search.step()):
            search.run()
    if not best.proved:
        with clock.grace(0.2):
            best.raise_bound(centers.pigeonhole())
    if best.bound == math.inf:
        if not problem.places.dense:
            raise no_radius_suffices(problem)
        finite = np.isfinite(problem.places.distances)
        raise explained(problem, cover_within(problem, finite, problem.weights, problem.budget))
    note = f"without a time limit, a search of this size ends after {PATIENCE:g} s"
    return answer_of(best, centers.solution(), note if unlimited else "")


def without_capacities(problem: BalancedCenters) -> BalancedCenters:
    """The p-center problem that relaxes it, if it has no outliers."""
    return problem.rebuild(
        problem.arguments() | {"capacity": math.inf, "demand": None, "min_load": None}
    )
