"""Single swaps: Arya, Garg, Khandekar, Meyerson, Munagala and Pandit, SIAM J. Comput. 33 (2004)."""

import numpy as np

from ratiolab import clock
from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import InputError, NotApplicableError
from ratiolab.kernels.local_search.median_swaps import swap
from ratiolab.kernels.subproblems.subgradient import Rows
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution, PMedian
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.median.costs import LARGEST, Costs, costs_of
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

_ROOM = 1_000_000  # entries of the lists at a time


def _bound(problem: PMedian, epsilon: float) -> float:
    return 5 + epsilon


@guaranteed(Guarantee(_bound, "Arya and others, 2004", (metric,), formula="5 + ε"))
def local_search(problem: PMedian, *, epsilon: float = 0.001) -> Answer[MedianSolution]:
    """Swap an open site for a shut one while that saves more than ε / (5 + ε) / k of the cost.

    Some k swaps save at least cost − 5 · optimum between them, so at the end the cost is at most
    (5 + ε) · optimum. Fixed sites are never swapped out, and that argument does not need them to
    be. The paper leaves the start and the order open; here both are drawn with a fixed seed.

    >>> import networkx as nx, ratiolab as rl
    >>> local_search(rl.PMedian(nx.path_graph(6), k=2)).solution.centers
    [1, 4]
    """
    if real_number(epsilon, "epsilon") == 0:
        raise InputError("epsilon must be above 0")
    if problem.capacitated:
        raise NotApplicableError("single swaps take no account of capacities")
    costs, rng = costs_of(problem), np.random.default_rng(0)
    opened = drawn_sites(problem, rng)
    descend(costs, opened, rng.permutation(costs.m), epsilon / (5 + epsilon) / len(opened))
    server, first, _ = costs.nearest(opened)
    if np.isinf(first).any():
        raise NotApplicableError("its swaps found no centres that reach every client")
    if (first >= LARGEST).any():
        raise NotApplicableError(f"its swaps cannot tell costs above {LARGEST:g} apart")
    return Answer(served(problem, opened, server))


def drawn_sites(problem: PMedian, rng: np.random.Generator) -> Ints:
    """k sites: the fixed ones, and then others at random."""
    others = np.setdiff1d(np.arange(len(problem.places.sites)), problem.fixed)
    return np.concatenate([problem.fixed, rng.permutation(others)])[: problem.k]


def served(problem: PMedian, opened: Ints, server: Ints) -> MedianSolution:
    """The solution without capacities. A centre serves itself, even if another is as near."""
    server, housed = server.copy(), opened[problem.places.home[opened] >= 0]
    server[problem.places.home[housed]] = housed
    return problem.weighed(CenterSolution.of(problem.places, server, opened))


def descend(
    costs: Costs, opened: Ints, candidates: Ints, share: float = 0.0, rows: Rows | None = None
) -> None:
    """Change `opened` until no swap for a candidate saves more than this share of the cost.

    A site matters only to the clients that have it nearer than their second centre. The lists of
    those are made for a block of candidates at a time, and afresh after any swap. No swap breaks
    one of the `rows`.
    """
    idle, changed = 0, True
    while idle < len(candidates):
        clock.check()
        if changed:
            _, first, second = costs.nearest(opened)
        tried, changed = sweep(
            costs, opened, candidates, first, second, share, np.zeros(4), 0, rows
        )
        idle, candidates = 0 if changed else idle + tried, np.roll(candidates, -tried)


def sweep(
    costs: Costs,
    opened: Ints,
    candidates: Ints,
    first: Floats,
    reach: Floats,
    share: float,
    temperatures: Floats,
    seed: int = 0,
    rows: Rows | None = None,
) -> tuple[int, bool]:
    """Swap among the leading candidates. Returns how many those were, and whether any came in."""
    total, fixed = float(np.minimum(first, costs.ceiling).sum()), len(costs.problem.fixed)
    if total == 0 or fixed == len(opened):
        return len(candidates), False
    shut, room = np.flatnonzero(~np.isin(candidates, opened)), _ROOM + 8 * costs.n
    order = np.r_[opened, candidates[shut]]
    lists, block = costs.listed(reach, order, room)
    while len(block) <= len(opened) < len(order):  # ties have filled the room
        lists, block = costs.listed(reach, order, room := 4 * room)
    least = max(share, 1e-11) * total  # a smaller saving may be rounding
    trying = np.r_[block[len(opened) :], opened[fixed:]]
    swaps = swap(
        lists, costs.penalties(total), opened, fixed, trying, least, temperatures, seed, rows
    )
    clock.spend(5e-9 * (int(lists.end.max()) * len(temperatures) + costs.n * len(opened)) + 3e-4)
    return int(np.r_[shut, len(candidates)][len(block) - len(opened)]), swaps > 0
