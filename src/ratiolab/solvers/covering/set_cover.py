"""Set cover within H(d): the greedy algorithm."""

from dataclasses import replace

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Ints
from ratiolab.problems.covering import SetCover, SetCoverSolution
from ratiolab.search.model import Cover
from ratiolab.solvers.covering.dominating_greedy import counting_bound
from ratiolab.solvers.covering.lazy import best_sites, harmonic
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.rules import constraints_of


def _bound(problem: SetCover) -> float:
    return harmonic(int(np.bincount(problem.matrix.indices).max()))


@guaranteed(Guarantee(_bound, "Chvátal 1979", formula="H(d)"))
def greedy(problem: SetCover) -> Answer[SetCoverSolution]:
    """After the fixed sets, keep choosing the set of least cost for each element that it adds.

    Charge each element that cost. No set's elements are charged more than H(d) times its own cost,
    where d is the size of the largest set and H(d) = 1 + 1/2 + … + 1/d. So the charges ÷ H(d) are
    feasible for the LP's dual, and the cover costs at most H(d) times the optimum.
    Ties go to the first set.

    >>> import ratiolab as rl
    >>> problem = rl.SetCover([[1, 2, 3], [1], [2], [3]], costs=[7, 2, 3, 6])
    >>> rl.solve(problem, "greedy").objective, rl.solve(problem).objective
    (11.0, 7.0)
    """
    cover = cover_of_sets(problem)
    return Answer(SetCoverSolution(problem, greedy_sets(problem, cover)), counting_bound(cover))


def greedy_sets(problem: SetCover, cover: Cover) -> Ints:
    """The algorithm itself, on a cover that has been built already."""
    (starts, elements), chosen = cover.by_site, problem.fixed.tolist()
    uncovered = cover.near @ cover.fixed == 0

    def gain(index: int) -> int:
        return int(np.count_nonzero(uncovered[elements[starts[index] : starts[index + 1]]]))

    left, sets = int(uncovered.sum()), best_sites(uncovered @ cover.near, gain, cover.cost)
    while left:
        if (best := next(sets, None)) is None:
            raise clock.OutOfTime
        index, gained = best
        uncovered[elements[starts[index] : starts[index + 1]]] = False
        left -= int(gained)
        chosen.append(index)
        if trace.active():
            label, price = problem.labels[index], cover.cost[index] / gained
            trace.record("open", set=label, gain=gained, price=price, excess=left)
    return np.sort(np.array(chosen, np.int64))


def cover_of_sets(problem: SetCover) -> Cover:
    """The elements are its clients, and the sets its sites."""
    cover = Cover.of_sets(problem.matrix, problem.costs.copy(), 2 * problem.costs.sum())
    fixed = np.bincount(problem.fixed, minlength=len(problem.labels)) > 0
    return replace(cover, fixed=fixed, constraints=constraints_of(problem))
