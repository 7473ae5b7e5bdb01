"""The p-median search in the service of another centre problem."""

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.median import PMedian
from ratiolab.problems.network import Network
from ratiolab.problems.rules import Linear, Row
from ratiolab.solvers.exact.median.search import exact_median
from ratiolab.solvers.known import knowing
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import constraints_of


def least_total(
    problem: CenterProblem,
    table: Floats,
    k: int,
    start: CenterSolution | None = None,
    *,
    weighted: bool = True,
) -> Answer[CenterSolution]:
    """At most k centres for the least total of this table, under the problem's constraints."""
    own, rules = problem.own, constraints_of(problem)
    names = np.where(own >= 0, own, -1 - np.arange(len(own)))
    median = PMedian(
        Network(range(problem.size), table, sites=names),
        k,
        problem.capacities,
        demand=problem.demands,
        fixed=names[problem.fixed],
        weighted=weighted,
        rules=[
            Linear(x.name, Row(x.sites, x.unit * x.coefficients, x.unit * x.least)) for x in rules
        ],
        min_load=problem.side_constraints.min_load,
    )
    if start is not None:
        start = CenterSolution.of(
            median.places, start.servers[start.clients.argsort()], start.opened
        )
    with knowing(median, Answer(start)):
        answer = exact_median(median)
    if (found := answer.solution) is None:
        return Answer(None, answer.lower_bound)
    plan = np.sort(found.opened), found.clients, found.servers
    return Answer(CenterSolution(problem.places, *plan), answer.lower_bound)
