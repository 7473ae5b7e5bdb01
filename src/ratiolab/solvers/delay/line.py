"""The best order-preserving assignment on a line (sections 3.3 and 4)."""

from collections.abc import Callable

import numpy as np

from ratiolab import clock, trace
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.dynamic.delay import max_row, sum_row
from ratiolab.problems.delay import DelayProblem, DelaySolution, MaxDelay, MeanDelay
from ratiolab.solvers.delay import PAPER
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

_BLOCK = 1024  # table entries between looks at the clock


@guaranteed(Guarantee(2, f"{PAPER}, section 3.3; not exact, since Theorem 3 is false"))
def max_on_line(problem: MaxDelay) -> Answer[DelaySolution]:
    """Recurrence (1), in O(kn log n) time.

    The paper calls it exact, but the optimum need not preserve order. It is within 2: uncrossing
    an optimum keeps every load and does not raise the largest distance, and each of the two parts
    of a delay is at most the optimum.

    Unlike in the paper, a server without clients costs nothing, and the binary search compares
    both sides of the crossing instead of taking the one where f - g is closest to zero.

    >>> import ratiolab as rl
    >>> problem = rl.MaxDelay.on_line([5, 8], [3, 4], ["linear:3", "linear:7"])
    >>> rl.solve(problem, "line-dp").objective, rl.solve(problem).objective
    (11.0, 8.0)
    """
    return Answer(_order_preserving(problem, max_row), problem.delays_alone().max())


@guaranteed(Guarantee(1, f"{PAPER}, section 4"))
def mean_on_line(problem: MeanDelay) -> Answer[DelaySolution]:
    """The same recurrence with sums, in O(kn²) time. It is optimal, convex congestion or not.

    Uncrossing two clients keeps the loads and does not raise the sum of their distances.
    """
    return Answer(_order_preserving(problem, sum_row), optimal=True)


def _order_preserving(problem: DelayProblem, fill_row: Callable[..., None]) -> DelaySolution:
    """Cut the clients, from left to right, into one run for each server."""
    if problem.line is None:
        raise NotApplicableError("it needs clients and servers on a line, as from `on_line`")
    clients, servers = (np.argsort(x, kind="stable") for x in problem.line)
    n = problem.size
    taken = np.zeros((len(servers), n + 1), dtype=np.int64)
    later = np.r_[np.full(n, np.inf), 0.0]  # with no server left, only no client is affordable
    for server in servers[::-1]:
        distance, delay = problem.distances[clients, server], problem.congestion[server]
        cost = np.empty(n + 1)
        for start in range(0, n + 1, _BLOCK):
            clock.check()
            block = slice(start, start + _BLOCK)
            fill_row(distance, delay, later, start, cost[block], taken[server, block])
        later = cost

    chosen, first = np.empty(n, dtype=np.int64), 0
    for server in servers:
        run = clients[first : first + taken[server, first]]
        chosen[run], first = server, first + len(run)
        if trace.active():
            served = problem.clients[run].tolist()
            trace.record("segment", server=problem.servers[server], clients=served)
    return problem.assigned(chosen)
