"""The shortest assignment to the centres that a search has chosen."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.kernels.spatial.neighbours import Neighbours
from ratiolab.kernels.spatial.space import MAX_PAIRS
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.centers.places import Places
from ratiolab.problems.limits import allowed
from ratiolab.problems.median import MedianSolution, PMedian
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Plan
from ratiolab.solvers.covers import cover_within
from ratiolab.solvers.exact.ties import CUT_SHORT
from ratiolab.solvers.exact.ties.pairs import Pairs, Shortening
from ratiolab.solvers.method import Answer

_LEAST_SECONDS = 1.0  # for HiGHS
_FAR = 1e150  # longer distances count as this, so that totals stay finite


def shortest(
    problem: CenterProblem, solution: CenterSolution, seconds: float
) -> Answer[CenterSolution]:
    """The least total of demand × distance, with these centres and within the same radius.

    Where clients may be left out, no less demand is served than before, and more where there is
    room. `lower_bound` is for the total, over the assignments to these centres.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.DominatingSet(nx.path_graph("abcd"), radius=2)
    >>> crossed = problem.solution({"a": "a", "b": "d", "c": "a", "d": "d"})
    >>> shortest(problem, crossed, 0).solution.assignment.tolist()
    ['a', 'a', 'd', 'd']
    """
    with suppress(clock.OutOfTime):
        if problem.side_constraints.min_load:
            return _with_min_load(problem, solution, seconds)
        return _shortest(problem, solution, seconds)
    return Answer(solution, note=CUT_SHORT)


def weightless_to_nearest(
    problem: PMedian, solution: MedianSolution, seconds: float
) -> Answer[MedianSolution]:
    """The objective is the total already, but it does not see the clients without weight."""
    opened = solution.opened
    idle = (problem.client_weights == 0) & ~np.isin(np.arange(problem.size), problem.own[opened])
    if not idle.any():
        return Answer(solution)
    server = np.empty(problem.size, np.int64)
    server[solution.clients] = solution.servers
    radius = solution.distances[idle[solution.clients]].max()
    try:
        client, column, _ = within(problem.places, opened, radius * (1 + TOLERANCE), 1)
    except clock.OutOfTime:
        return Answer(solution, note=CUT_SHORT)
    server[client[idle[client]]] = opened[column[idle[client]]]
    return Answer(problem.weighed(CenterSolution.of(problem.places, server, opened)))


def radius_of(problem: CenterProblem, solution: CenterSolution) -> float:
    """How far a client may be from its centre, if the objective is to be no worse."""
    given = getattr(problem, "radius", None)
    return solution.radius if given is None else float(given * (1 + TOLERANCE / 2))


def within(places: Places, opened: Ints, radius: float, most: int) -> tuple[Ints, Ints, Floats]:
    """(client, index in `opened`, distance) for each client's `most` nearest within the radius.

    They come in order of client and then of distance. Raises `OutOfTime`.
    """
    parts, size = [], 0
    for part in Neighbours(places, opened).pairs(radius):
        clock.check()
        parts.append(part)
        if (size := size + len(part[0])) > MAX_PAIRS // 4:
            parts, size = [_nearest(parts, most)], 0
    return _nearest([(opened[:0], opened[:0], np.empty(0)), *parts], most)


def _nearest(parts: list[tuple[Ints, Ints, Floats]], most: int) -> tuple[Ints, Ints, Floats]:
    client, column, distance = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((distance, client))
    counts = np.bincount(client)
    order = order[np.arange(len(order)) - (counts.cumsum() - counts).repeat(counts) < most]
    return client[order], column[order], distance[order]


def _with_min_load(
    problem: CenterProblem, solution: CenterSolution, seconds: float
) -> Answer[CenterSolution]:
    """By HiGHS, for the clients who are served."""
    opened, (n, m) = np.sort(solution.opened), (problem.size, len(problem.places.sites))
    client, column, _ = within(problem.places, opened, radius_of(problem, solution), len(opened))
    pairs = np.r_[client, solution.clients], np.r_[opened[column], solution.servers]
    near = sparse.csr_array((np.ones(len(pairs[0])), pairs), (n, m)) > 0
    cover = replace(cover_within(problem, near, np.ones(m), m), constraints=())
    served = np.unique(solution.clients)
    cover = replace(
        cover,
        near=cover.near[served],
        demand=cover.demand[served],
        own=np.where(np.isin(cover.own, served), served.searchsorted(cover.own), -1),
        fixed=np.isin(np.arange(len(cover.cost)), opened),
    )
    cover.near.data[cover.near.indices >= m] = 0  # nobody else is left out
    cover.near.eliminate_zeros()
    rows, sites = cover.near.tocoo().coords
    if not len(rows):
        return Answer(solution)
    costs = cover.demand[rows] * np.minimum(problem.places.between(served[rows], sites), _FAR)
    start = Plan(opened, solution.servers, served.searchsorted(solution.clients))
    with clock.within(max(seconds, _LEAST_SECONDS)):
        plan, outcome = ArrayModel(cover, costs).solve(start)
    if plan is None:
        return Answer(solution, note=CUT_SHORT)
    found = CenterSolution(problem.places, opened, served[plan.pairs[0]], plan.server)
    bound = max(outcome.bound - outcome.slack, 0) if len(served) == n else 0.0
    return Answer(found, bound, note=CUT_SHORT * (not outcome.optimal))


def _shortest(
    problem: CenterProblem, solution: CenterSolution, seconds: float
) -> Answer[CenterSolution]:
    places, opened, n = problem.places, np.sort(solution.opened), problem.size
    k, copies, own = len(opened), getattr(problem, "copies", 1), problem.own[opened]
    radius, is_housed = radius_of(problem, solution), np.isin(np.arange(n), own)
    most = max(MAX_PAIRS // n, copies) if problem.capacitated else copies
    found = within(places, opened, radius, most)
    clock.check()
    listed_all = not problem.capacitated or most >= k or np.bincount(found[0]).max() < most

    # The present pairs come first, so that they stay whatever rounding does to their distances.
    present = solution.clients, opened.searchsorted(solution.servers), solution.distances
    parts, served = [present, found], np.bincount(solution.clients, minlength=n) > 0
    room = allowed(
        np.minimum(problem.capacities[opened], 2 * problem.demands.sum()), problem.demands
    )
    room -= np.where(own >= 0, problem.demands[own], 0)
    if not served.all():
        # One more centre holds those left out. It is further than any chain of moves could save.
        far = (k + 1) * min(max(found[2].max(initial=0), solution.radius), _FAR) or 1.0
        parts.append((np.arange(n), np.full(n, k), np.full(n, far)))
        room = np.r_[room, problem.demands[~served].sum()]
    client, column, distance = map(np.concatenate, zip(*parts, strict=True))
    used = (np.arange(len(client)) < len(present[0])) | ((column == k) & ~served[client])
    kept = np.unique(client * (k + 1) + column, return_index=True)[1]
    clock.check()
    kept = kept[~is_housed[client[kept]]]
    kept = kept[np.lexsort((~used[kept], distance[kept], client[kept]))]
    client, column, distance, used = client[kept], column[kept], distance[kept], used[kept]

    clock.check()
    guests, number = np.flatnonzero(~is_housed), (~is_housed).cumsum() - 1
    lengths = np.where(column < k, np.minimum(distance, _FAR), distance)
    needs = problem.demands[guests], np.full(len(guests), copies)
    pairs = Pairs(number[client], column, lengths, *needs, room)
    pairs.room = np.maximum(room, pairs.loads(used))
    (search := Shortening(pairs, used)).run(seconds)
    note, bound = CUT_SHORT * (not search.settled), search.bound * (listed_all and served.all())
    if np.array_equal(search.best, used):
        return Answer(solution, bound, note=note)
    chosen, housed = search.best & (column < k), own >= 0
    clients, servers = (
        np.r_[client[chosen], own[housed]],
        np.r_[opened[column[chosen]], opened[housed]],
    )
    order, distances = (
        clients.argsort(kind="stable"),
        np.r_[distance[chosen], np.zeros(housed.sum())],
    )
    better = CenterSolution(places, opened, clients[order], servers[order], distances[order])
    return Answer(better, bound, note=note)
