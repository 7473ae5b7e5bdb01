"""The method `exact` for the largest delay."""

import math
from contextlib import suppress

from ratiolab import clock
from ratiolab.errors import SolverError
from ratiolab.models.delay_probe import feasible_quotas
from ratiolab.problems.delay import DelaySolution, MaxDelay
from ratiolab.solvers.delay.bflow import bflow
from ratiolab.solvers.delay.improve import improve
from ratiolab.solvers.delay.target import Target
from ratiolab.solvers.flow import FlowGraph
from ratiolab.solvers.method import EXACT, Answer, guaranteed


@guaranteed(EXACT)
def exact_max(problem: MaxDelay) -> Answer[DelaySolution]:
    """Narrow the range between BFlow's lower bound and its improved solution until it closes.

    A target in the range is refuted by a flow, or else decided by `feasible_quotas`. Local search
    often has the optimum already, so after each refutation the target is just below the best.
    """
    with clock.running(None):  # so that even the shortest time limit gives a solution
        start = bflow(problem)
    assert start.solution is not None
    best, low = improve(problem, start.solution), start.lower_bound
    graph, halve = FlowGraph(problem.distances), True
    with suppress(clock.OutOfTime):
        while low < (high := problem.check(best)):
            clock.check()
            clock.report(f"best {high:.6g}, lower bound {low:.6g}")
            delay = min((low + high) / 2 if halve else high, math.nextafter(high, 0))
            target = Target(problem, graph, delay)
            if not target.within_reach():
                low = target.following
            elif (quotas := feasible_quotas(target.tolerated)) is None:
                low, halve = target.following, False
            elif (flow := target.flow(quotas)).complete:
                best, halve = improve(problem, problem.solution(flow.match.ravel())), True
            else:
                raise SolverError("HiGHS gave quotas that hold only within its tolerance")
    return Answer(best, low)
