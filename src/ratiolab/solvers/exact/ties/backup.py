"""`then="backup"`: among the fewest centres, the most demand that is covered twice.

This is backup coverage (Daskin and Stern, 1981; Hogan and ReVelle, 1986), weighted by demand:

    maximise    Σ_i demand_i twice_i
    subject to  Σ_{j within the radius of i} open_j >= (copies + 1) · twice_i
                the dominating set's own constraints, with no more centres than were found
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Floats, at_most
from ratiolab.basics.figures import bound_figure, figure
from ratiolab.kernels.spatial.neighbours import pairs_within
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet
from ratiolab.search.mip import MAX_PAIRS, ArrayModel
from ratiolab.solvers.covers import cover_within, plan_of, solution_of
from ratiolab.solvers.exact.ties.centers import shortest
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import passes


def most_backup(problem: DominatingSet, solution: CenterSolution) -> Answer[CenterSolution]:
    """A client is covered twice if two open centres are within the radius, whatever their loads.

    With `copies` it takes one more than those. The note says whether the figure is proved most.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.DominatingSet(nx.path_graph("abcd"), radius=1)
    >>> answer = most_backup(problem, problem.solution(["a", "d"]))
    >>> answer.solution.centers, answer.note
    (['b', 'c'], 'a demand of 2 is covered twice, proved most for this number of centres')
    """
    near = sparse.csr_array(pairs_within(problem.places, problem.radius), dtype=np.float64)

    def backed(plan: CenterSolution) -> Bools:
        return np.asarray(near[:, plan.opened].sum(axis=1) > problem.copies)

    best, bound = solution, math.fsum(problem.demands[near.sum(axis=1) > problem.copies])
    with suppress(clock.OutOfTime):
        found, limit = _by_highs(problem, near, solution, backed(solution))
        if found is not None and problem.demands @ backed(found) > problem.demands @ backed(best):
            with clock.grace(0.1):
                best = shortest(problem, found, 0).solution or found
        bound = min(bound, limit)
    value = math.fsum(problem.demands[backed(best)])
    if not (problem.demands % 1).any():
        bound = math.floor(bound)
    times = "twice" if problem.copies == 1 else f"{problem.copies + 1} times"
    note = f"a demand of {figure(value)} is covered {times}, "
    if at_most(bound, value, 2e-6):
        return Answer(best, note=f"{note}proved most for this {problem.objective_name}")
    return Answer(
        best, note=f"{note}not proved most; at most {bound_figure(bound, value, True)} can be"
    )


def _by_highs(
    problem: DominatingSet, near: sparse.csr_array, start: CenterSolution, backed: Bools
) -> tuple[CenterSolution | None, float]:
    """The best plan that HiGHS finds, and the most demand that any could cover twice."""
    (n, m), budget = near.shape, math.fsum(problem.weights[start.opened])
    cover = cover_within(problem, near > 0, problem.weights, budget)
    if (cover.capacitated or cover.min_load is not None) and near.nnz > MAX_PAIRS:
        return None, math.inf
    model = ArrayModel(cover)
    width = len(model.program.cost)
    program = replace(model.program, cost=np.zeros(width))
    program = program.with_columns(list(-problem.demands), 0, 1, integer=True)
    # Whoever is no centre has the copies anyway, which makes the LP far stronger.
    sure: Floats = np.where(np.isin(np.arange(n), problem.own), 1.0, problem.copies)
    weights = sparse.diags_array(sure - problem.copies - 1)
    rows = sparse.hstack([near, sparse.csr_array((n, width - m)), weights])
    values = np.r_[model.values(plan_of(problem, start)), backed]
    with clock.within(0.95 * clock.remaining()):
        outcome = solve_program(program.with_rows(rows, lower=sure), start=values, quiet=True)
    found = (
        None if outcome.values is None else solution_of(problem, model.plan(outcome.values[:width]))
    )
    return found if found and passes(problem, found) else None, outcome.slack - outcome.bound
