"""The minimum-cost matching for the mean delay (section 4)."""

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.transport import Transport, admit, rebalance, shortlists_suffice
from ratiolab.problems.delay import DelaySolution, MeanDelay
from ratiolab.solvers.delay import PAPER
from ratiolab.solvers.delay.bflow import shortage
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

_MANY = 2500  # clients, from which on a sample saves time
_SAMPLE = 4  # a sample has one client in so many
_SLACK = 3.0  # a shortlist's width, in typical changes of a potential


def convex(problem: MeanDelay) -> str | None:
    """Load × congestion is convex at every server."""
    return problem.nonconvexity


@guaranteed(Guarantee(1, f"{PAPER}, Theorem 4", (convex,)))
def matching(problem: MeanDelay) -> Answer[DelaySolution]:
    """Match clients to copies of servers, the l-th copy costing l·δ(l) - (l - 1)·δ(l - 1) extra.

    The paper builds n copies of each server. Under convexity they fill in order, so only the next
    free one matters and none is built. Each client enters along a shortest path among the k
    servers, which takes O(k² log n) amortised time.

    Thousands of clients do not enter one by one, unless the steps are recorded. They start where
    the potentials of a sample put them, and the same shortest paths correct the loads. A client
    then moves only among its near-best servers; the final potentials show that no other is better.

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
    """Each client's server, if server s has copies at the rising potentials `marginal[s]`."""
    distances = problem.distances
    if trace.active():
        state = Transport.empty(*distances.shape)
        for client in range(problem.size):
            clock.check()
            earlier = state.server[:client].copy()
            if not admit(distances, marginal, client, client + 1, state):
                raise shortage(problem)
            moved = list(problem.clients[np.flatnonzero(earlier != state.server[:client])])
            server = problem.servers[state.server[client]]
            trace.record("match", client=problem.clients[client], server=server, moved=moved)
    elif problem.size < _MANY:
        state = _one_by_one(distances, marginal)
    else:
        state, _ = _from_sample(distances, marginal)
    if state.excess.any():
        raise shortage(problem)
    return state.server


def _one_by_one(distances: Floats, marginal: Floats) -> Transport:
    """The optimum, or a state with excess if there is no solution."""
    n, k = distances.shape
    state, batch = Transport.empty(n, k), _batch(k)
    for start in range(0, n, batch):
        clock.check()
        clock.report(f"matched {start:,} of {n:,} clients")
        if not admit(distances, marginal, start, min(start + batch, n), state):
            break
    return state


def _from_sample(distances: Floats, marginal: Floats) -> tuple[Transport, float]:
    """The same, and by how much a typical potential differs from the sample's."""
    n, k = distances.shape
    if n < max(8 * k, 400):
        return _one_by_one(distances, marginal), np.inf
    size = n // _SAMPLE
    chosen = _SAMPLE * np.arange(size) + np.random.default_rng(0).integers(_SAMPLE, size=size)
    sample = distances[chosen], marginal[:, ::_SAMPLE].copy()
    for array in sample:
        array.flags.writeable = False  # as the problem's are, so that the kernels compile once
    state, change = _from_sample(*sample)
    guess = state.potential
    # Where the shortlists fall short, they are drawn up again at the potentials reached.
    for slack in _SLACK * change, _SLACK * change, 4 * _SLACK * change, np.inf:
        clock.check()
        state = Transport.at_potentials(distances, marginal, state.potential, slack)
        while state.excess.any() and rebalance(distances, marginal, _batch(k), state):
            clock.check()
            clock.report(f"matched {n - state.excess.clip(0).sum():,} of {n:,} clients")
        if not state.excess.any() and shortlists_suffice(distances, state):
            break
    # Potentials far above the costs, which a sample or a shortlist can cause, round those away.
    if abs(state.potential).max() > _cost(distances, marginal, state):
        state = _one_by_one(distances, marginal)
    moves = (state.potential - guess)[:-1]
    return state, float(np.median(abs(moves - np.median(moves))))


def _cost(distances: Floats, marginal: Floats, state: Transport) -> float:
    waiting = sum(own[:taken].sum() for own, taken in zip(marginal, state.copies, strict=True))
    return float(distances[np.arange(len(distances)), state.server].sum() + waiting)


def _batch(servers: int) -> int:
    """How many paths to find between two looks at the clock."""
    return max(1, min(4096, 10**7 // servers**2))
