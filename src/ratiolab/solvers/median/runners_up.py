"""Good solutions of a p-median that are a few swaps from a given one."""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution, PMedian
from ratiolab.solvers.rules import passes

MOST_PAIRS = 4_000_000
_TRIES = 5  # for each solution that is wanted, since rules may forbid some

Sites = tuple[int, ...]


def runners_up(problem: PMedian, best: CenterSolution, count: int) -> list[MedianSolution]:
    """Up to `count` others, by best-first search over swaps. None if loads are limited.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.PMedian(nx.path_graph("abcd"), 1, demand=[1, 1, 3, 2])
    >>> [plan.centers for plan in runners_up(problem, problem.solution(["c"]), 2)]
    [['b'], ['d']]
    """
    large = problem.size * len(problem.places.sites) > MOST_PAIRS
    if large or problem.capacitated or problem.side_constraints.min_load:
        return []
    sets = islice(_best_first(problem, tuple(sorted(best.opened.tolist())), count), _TRIES * count)
    plans = (problem.weighed(CenterSolution.nearest(problem.places, np.array(x))) for x in sets)
    return list(islice((plan for plan in plans if passes(problem, plan)), count))


def _best_first(problem: PMedian, sites: Sites, width: int) -> Iterator[Sites]:
    seen, queue = {sites}, list[tuple[float, Sites]]()
    while True:
        for total, other in _swaps(problem, np.array(sites), width + len(seen)):
            if other not in seen:
                seen.add(other)
                heapq.heappush(queue, (total, other))
        if not queue:
            return
        yield (sites := heapq.heappop(queue)[1])


def _swaps(problem: PMedian, opened: Ints, count: int) -> Iterator[tuple[float, Sites]]:
    """The `count` best sets with one site exchanged, and their totals."""
    distances, weights = np.minimum(problem.places.distances, 1e150), problem.client_weights
    own = np.c_[distances[:, opened], np.full(problem.size, 1e150)]
    first, second = np.partition(own, 1, axis=1).T[:2, :, None]
    kept, server = np.minimum(distances, first), own.argmin(axis=1)
    # Only the clients of the site that closes fall back on their second nearest.
    theirs = (server == np.arange(len(opened))[:, None]) * weights
    totals = weights @ kept + theirs @ (np.minimum(distances, second) - kept)
    totals[np.isin(opened, problem.fixed)] = totals[:, opened] = np.inf
    for pair in np.argsort(totals, axis=None)[:count].tolist():
        closed, site = divmod(pair, totals.shape[1])
        if totals[closed, site] < np.inf:
            yield totals[closed, site], tuple(sorted([*np.delete(opened, closed).tolist(), site]))
