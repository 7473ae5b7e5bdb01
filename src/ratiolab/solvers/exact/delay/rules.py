"""Side constraints on the delay problems, where a server is open if it has a client."""

import math
from dataclasses import replace

import numpy as np

from ratiolab.errors import InfeasibleError
from ratiolab.problems.delay import DelayProblem, DelaySolution
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Cover
from ratiolab.solvers.rules import constraints_of, min_load_of


def limits_servers(problem: DelayProblem) -> bool:
    """Whether it has side constraints beyond `max_distance`, which only forbids pairs."""
    return bool(constraints_of(problem) or problem.side_constraints.min_load)


def least_load(problem: DelayProblem) -> float:
    """Of an open server. If no rule gains from an open one, an idle one may count as open too."""
    wanted = any((rule.coefficients > 0).any() for rule in constraints_of(problem))
    least = min_load_of(problem, np.ones(1))
    return least if least > 1 else float(wanted)


def any_solution(problem: DelayProblem) -> DelaySolution:
    """One that meets the side constraints. Raises `InfeasibleError`, or `OutOfTime`."""
    n, m = problem.distances.shape
    cover = Cover.of_pairs(problem.distances < math.inf, np.ones(n), problem.room.astype(float), m)
    least = np.full(m, max(least_load(problem), 1))
    cover = replace(cover, constraints=constraints_of(problem), min_load=least)
    if (plan := ArrayModel(cover).any_plan()) is None:
        raise InfeasibleError("no choice of servers that meets the rules can take every client")
    return problem.assigned(plan.server)
