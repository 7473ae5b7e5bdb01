"""Local search for the largest delay."""

import math
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.kernels.matching import NONE
from ratiolab.problems.arrays import Ints
from ratiolab.problems.delay import DelaySolution, MaxDelay
from ratiolab.solvers.delay.target import Target, largest_group
from ratiolab.solvers.flow import Flow, FlowGraph


def improve(problem: MaxDelay, solution: DelaySolution) -> DelaySolution:
    """A solution that is no worse: aim below the present delay, in ever smaller steps.

    It ends when `repair` cannot reach even the next smaller delay, or when the clock expires.

    >>> import ratiolab as rl
    >>> problem = rl.MaxDelay([[1, 4], [1, 6], [2, 3]], "linear:2")
    >>> crowded = problem.assigned(np.array([0, 0, 0]))
    >>> problem.check(crowded), problem.check(improve(problem, crowded))
    (8.0, 5.0)
    """
    graph, delay = FlowGraph(problem.distances), problem.check(solution)
    step = delay / 8
    with suppress(clock.OutOfTime):
        while delay > 0:
            clock.check()
            target = Target(problem, graph, min(delay - step, math.nextafter(delay, 0)))
            if (server := repair(target, solution.server)) is not None:
                solution = problem.assigned(server)
                delay = problem.check(solution)
                step = min(step, delay / 8)
            elif target.following >= delay:
                break
            else:
                step /= 2
    return solution


def repair(target: Target, server: Ints) -> Ints | None:
    """An assignment that meets the target, with quotas near this one's loads; or None.

    Each server starts with the quota that keeps most of its clients. One quota at a time then
    changes, for as long as that lets the flow serve more clients.
    """
    if not target.within_reach():
        return None
    own = server[:, None] == np.arange(len(target.most))
    kept = largest_group(target.tolerated * own)
    staying = own & (target.tolerated >= np.maximum(kept, 1))
    quotas = np.where(staying, target.tolerated, target.most).min(axis=0)
    flow, improved = target.flow(quotas), True
    while improved and not flow.complete:
        improved = False
        for changed in range(len(quotas)):
            clock.check()
            trial = quotas.copy()
            trial[changed] = _helpful_quota(target, flow, changed, quotas[changed])
            if 0 < trial[changed] <= target.most[changed]:
                found = target.flow(trial)
                if (found.match == NONE).sum() < (flow.match == NONE).sum():
                    quotas, flow, improved = trial, found, True
            if flow.complete:
                break
    return flow.match if flow.complete else None


def _helpful_quota(target: Target, flow: Flow, server: int, quota: int) -> int:
    """One more inside the minimum cut; outside, few enough to attract a client from it."""
    if server in flow.cut:
        return quota + 1
    stuck = np.isin(flow.match, np.r_[flow.cut, NONE])
    return int(target.tolerated[stuck, server].max())
