"""The assignment that is optimal for every p at once."""

import itertools

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.flow.push_relabel import fill_any, split
from ratiolab.problems.balancing import BalancingProblem, LoadSolution
from ratiolab.solvers.balancing import PAPER
from ratiolab.solvers.balancing.greedy import greedy
from ratiolab.solvers.method import EXACT, Answer, Guarantee, guaranteed


@guaranteed(Guarantee(1, PAPER))
def offline(problem: BalancingProblem) -> Answer[LoadSolution]:
    """An assignment in which no alternating path leads to a server with 2 clients fewer.

    Such an assignment is optimal for every p. Adding clients one at a time, each along a path to
    the least loaded server it can reach, gives one, as in `OnlineBalancer`. This is a batch method
    with the same sorted loads, which needs O(log n) maximum flows.

    Every server has a range in which its load will lie. A flow with capacities inside the ranges
    has a minimum cut: its servers need at least their capacity, and the others at most. No optimum
    uses a pair that leads into the cut, so the two sides are separate problems from then on.

    >>> import ratiolab as rl
    >>> problem = rl.SemiMatching({"a": [1, 2], "b": [1], "c": [1], "d": [2, 3]})
    >>> rl.solve(problem, "offline").solution.loads.to_dict()
    {1: 2, 2: 1, 3: 1}
    """
    starts, options = problem.choices
    server = np.full(problem.size, NONE)
    low = np.zeros(len(problem.servers), dtype=np.int64)
    high = np.full_like(low, np.bincount(options).max(initial=0))
    clients = np.arange(problem.size)
    base = server.copy()  # gives every server `low` clients; a flow never lowers a load
    for turn in itertools.count():
        if len(clients) == 0:
            break
        clock.check()
        capacity = _capacities(low, high, low[options[starts[:-1]]], halve=turn % 3 == 2)
        match = base.copy()
        in_cut = fill_any(starts, options, capacity, match)
        server[clients] = match
        if trace.active():
            needs = zip(problem.servers[in_cut], capacity[in_cut].tolist(), strict=True)
            trace.record("cut", clients=len(clients), load_at_least=dict(needs))

        waiting = match == NONE
        crowded = waiting | in_cut[match]
        base = np.where(crowded, match, np.where(in_cut[base], NONE, base))
        # Loads from `low` to `low + 1` cannot be bettered, once every client has a server.
        # If none waits, the cut's loads are level too.
        wide = np.where(in_cut, high if waiting.any() else low, capacity) - low > 1
        undecided = waiting | wide[match]
        low, high = np.where(in_cut, capacity, low), np.where(in_cut, high, capacity)
        pairs = split(starts, options, in_cut, crowded, undecided)
        clients, base = clients[undecided], base[undecided]
        starts, options = starts[: len(clients) + 1], options[:pairs]
    return Answer(problem.assigned(server), optimal=True)


@guaranteed(EXACT)
def exact(problem: BalancingProblem) -> Answer[LoadSolution]:
    """`offline`, or the greedy assignment if the clock expires first."""
    try:
        return offline(problem)
    except clock.OutOfTime:
        return greedy(problem)


def _capacities(low: Ints, high: Ints, low_of_client: Ints, *, halve: bool) -> Ints:
    """A capacity inside each range, or its top if there is no inside.

    The servers of one subproblem share their `low`. Their mean load is usually the best guess, and
    halving now and then bounds the number of rounds.
    """
    servers = np.bincount(low[high - low > 1], minlength=low.max() + 1)
    mean = np.bincount(low_of_client, minlength=len(servers))[low] // np.maximum(servers[low], 1)
    return np.maximum(np.minimum((low + high) // 2 if halve else mean, high - 1), low + 1)
