"""The paper's algorithms for the whole problem: choose the routes, then locate the servers."""

from dataclasses import replace
from functools import partial

import numpy as np

from ratiolab.kernels.dynamic.trips import RouteTable, cheapest
from ratiolab.problems.replicas import FacilitySolution, ReplicaPlacement, ReplicaSolution
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.concave import FORMULA, concave_greedy
from ratiolab.solvers.replicas.greedy import greedy, unit_bound
from ratiolab.solvers.replicas.guarantees import (
    EPSILON,
    PAPER,
    checked_epsilon,
    free_purchases,
    greedy_bound,
    paper_note,
    polynomial_bound,
)
from ratiolab.solvers.replicas.routes import quickest
from ratiolab.solvers.replicas.sppp import nearly_cheapest


@guaranteed(
    Guarantee(greedy_bound, f"{PAPER}, section III", (free_purchases,), formula="H(total demand)")
)
def pseudopolynomial(problem: ReplicaPlacement) -> Answer[ReplicaSolution]:
    """The cheapest routes in time (Algorithm 1), then Algorithm 2. Table I calls this MinCost.

    >>> import ratiolab as rl
    >>> problem = rl.generate("replica-placement", max_delay=400)
    >>> rl.solve(problem, pseudopolynomial).objective < rl.solve(problem, min_delay).objective
    True
    """
    table = RouteTable(problem, cheapest)
    return routed(table, greedy(table.facility))


@guaranteed(
    Guarantee(polynomial_bound, f"{PAPER}, Algorithm 5", (free_purchases,), formula=FORMULA)
)
def polynomial(problem: ReplicaPlacement, *, epsilon: float = EPSILON) -> Answer[ReplicaSolution]:
    """Algorithm 5: routes within 1 + ε of the cheapest, then Algorithm 2 on concave costs.

    Where the sites' costs are concave already, the bound is (1 + ε) H(total demand).
    """
    epsilon = checked_epsilon(epsilon)
    table = RouteTable(problem, partial(nearly_cheapest, epsilon=epsilon))
    answer = routed(table, concave_greedy(table.facility, epsilon=epsilon))
    bound = unit_bound(table.facility, table.facility.costs / (1 + epsilon))
    note = paper_note(problem, polynomial_bound(problem, epsilon) / greedy_bound(problem))
    return replace(answer, lower_bound=bound, note=note)


def min_delay(problem: ReplicaPlacement) -> Answer[ReplicaSolution]:
    """The paper's baseline, MinDelay: the quickest routes whatever they cost, then Algorithm 2."""
    table = RouteTable(problem, quickest)
    # Other routes may be far cheaper, so the bound counts only the servers.
    free = np.where(np.isinf(table.facility.costs), np.inf, 0)
    return Answer(routed(table, greedy(table.facility)).solution, unit_bound(table.facility, free))


def routed(table: RouteTable, answer: Answer[FacilitySolution]) -> Answer[ReplicaSolution]:
    """An answer to the table's facility location, with the routes filled in."""
    plan = None if answer.solution is None else table.routed(answer.solution)
    return Answer(plan, answer.lower_bound, answer.optimal, answer.tolerance, answer.note)
