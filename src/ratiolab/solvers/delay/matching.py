"""The minimum-cost matching for the mean delay (section 4)."""

import numpy as np

from ratiolab import clock, trace
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.transport import Transport, admit
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.delay import DelaySolution, MeanDelay
from ratiolab.solvers.delay import PAPER
from ratiolab.solvers.delay.bflow import shortage
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


def convex(problem: MeanDelay) -> str | None:
    """Load × congestion is convex at every server."""
    return problem.nonconvexity


@guaranteed(Guarantee(1, f"{PAPER}, Theorem 4", (convex,)))
def matching(problem: MeanDelay) -> Answer[DelaySolution]:
    """Match clients to copies of servers, the l-th copy costing l·δ(l) - (l - 1)·δ(l - 1) extra.

    The paper builds n copies of each server. Under convexity they fill in order, so only the next
    free one matters and none is built. Each client enters along a shortest path among the k
    servers, which takes O(k² log n) amortised time.

    >>> import ratiolab as rl
    >>> problem = rl.MeanDelay([[1, 4], [1, 6], [2, 3]], "linear:2")
    >>> rl.solve(problem, "matching").solution.assignment.tolist()
    [0, 0, 1]
    """
    if failure := convex(problem):
        raise NotApplicableError(f"{failure}; `exact` and `mip` need no convexity")
    server = cheapest_matching(problem, problem.marginal_costs)
    return Answer(problem.assigned(server), optimal=True)


def cheapest_matching(problem: MeanDelay, marginal: Floats) -> Ints:
    """Each client's server, if server s has copies at the rising prices `marginal[s]`."""
    n, k = problem.distances.shape
    state = Transport.empty(n, k)
    batch = 1 if trace.active() else max(1, min(4096, 10**7 // k**2))
    for start in range(0, n, batch):
        clock.check()
        clock.report(f"matched {start:,} of {n:,} clients")
        earlier = state.server.copy() if trace.active() else None
        if not admit(problem.distances, marginal, start, min(start + batch, n), state):
            raise shortage(problem)
        if earlier is not None:
            moved = np.flatnonzero(earlier[:start] != state.server[:start])
            client, server = problem.clients[start], problem.servers[state.server[start]]
            trace.record("match", client=client, server=server, moved=list(problem.clients[moved]))
    return state.server
