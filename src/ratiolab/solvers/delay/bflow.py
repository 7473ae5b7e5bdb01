"""Algorithm BFlow (section 3.2)."""

import numpy as np

from ratiolab import trace
from ratiolab.basics.labels import counted, some
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.delay import DelayProblem, DelaySolution
from ratiolab.solvers.delay import PAPER
from ratiolab.solvers.flow import Flow, FlowGraph
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import bisect


@guaranteed(Guarantee(2, f"{PAPER}, Theorem 2"))
def bflow(problem: DelayProblem) -> Answer[DelaySolution]:
    """Find the least Δ at which neither a distance nor a congestion need exceed Δ.

    No delay is then above 2Δ, and the optimum is at least Δ, with or without a metric. The search
    runs over the distances and congestions that occur, since nothing changes between them.

    >>> import ratiolab as rl
    >>> result = rl.solve(rl.MaxDelay([[1, 4], [1, 6], [2, 3]], "linear:2"), "bflow")
    >>> result.objective, result.lower_bound
    (5.0, 4.0)
    """
    distances, congestion = problem.distances, problem.congestion[:, 1:]
    graph = FlowGraph(distances)

    def phase(guess: float) -> Flow | None:
        flow = graph.max_flow(distances <= guess, (congestion <= guess).sum(axis=1))
        if trace.active():
            served = int((flow.match != NONE).sum())
            trace.record("phase", threshold=guess, served=served, feasible=flow.complete)
        return flow if flow.complete else None

    guesses = np.unique(np.r_[distances.ravel(), congestion.ravel()])
    found = bisect(guesses[guesses < np.inf], phase)
    if found is None:
        raise shortage(problem)
    solution = problem.assigned(found.successes[-1].match)
    return Answer(solution, max(found.threshold, problem.delays_alone().max()))


def shortage(problem: DelayProblem) -> InfeasibleError:
    """Why an instance has no solution, read off the minimum cut."""
    flow = FlowGraph(problem.distances).max_flow(np.isfinite(problem.distances), problem.room)
    crowd = problem.clients[np.isin(flow.match, np.r_[flow.cut, NONE])]
    return InfeasibleError(
        f"{counted(len(crowd), 'client')} ({some(crowd)}) depend on "
        f"{counted(len(flow.cut), 'server')} ({some(problem.servers[flow.cut])}) with room for "
        f"{problem.room[flow.cut].sum():,}"
    )
