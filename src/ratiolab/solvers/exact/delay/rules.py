"""Side constraints on the delay problems, where a server is open if it has a client."""

import math
from dataclasses import replace

import numpy as np

from ratiolab import clock
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.flow.shipping import ship_between
from ratiolab.problems.delay import DelayProblem, DelaySolution
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Cover, SiteModel
from ratiolab.solvers.rules import choose_sites, constraints_of, min_load_of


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
    (n, m), near = problem.distances.shape, problem.distances < math.inf
    least = max(least_load(problem), 1)
    model = SiteModel(np.zeros(m, np.int64), np.ones(m, np.int64), constraints_of(problem))
    counts = 1, min(problem.side_constraints.k or m, m, int(n // least))
    opened = choose_sites(model, 1 + problem.room / n, counts, None if near.all() else near)
    if opened is not None:
        costs, room = problem.distances.T[opened], problem.room[opened].astype(float)
        cost, flow, _ = ship_between(costs, np.ones(n), least, room, math.inf, clock.expired)
        if cost < math.inf:
            return problem.assigned(opened[flow.argmax(axis=0)])
    cover = Cover.of_pairs(near, np.ones(n), problem.room.astype(float), m)
    cover = replace(cover, constraints=model.constraints, min_load=np.full(m, least))
    if (plan := ArrayModel(cover).any_plan()) is None:
        raise InfeasibleError("no choice of servers that meets the rules can take every client")
    return problem.assigned(plan.server)
