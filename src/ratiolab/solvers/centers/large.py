"""Centres for networks whose distances are too many to hold, such as 100,000 points.

Only the distances to a few hundred nodes at a time are computed.
"""

import math
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.matching import NONE
from ratiolab.kernels.push_relabel import fill
from ratiolab.problems.arrays import TOLERANCE, Floats, Ints
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.problems.network import Network
from ratiolab.solvers.method import Answer

MAX_PAIRS = 50_000_000
"""The most nodes × centres."""

_PRECISION = 1.01  # bisections over real radii stop at this ratio


def large_scale(problem: BalancedCenters) -> Answer[CenterSolution]:
    """A good solution and a lower bound, but no proof that closes the gap between them.

    The network must be one of points or of two-way links, so that it is a metric. The
    solution is the better of two starts, farthest-first and peeling from the outside in, each
    improved by moving centres to the middle of their clients and reassigning by a flow.
    """
    network, k, capacity = problem.network, min(problem.k, problem.size), problem.max_load
    if problem.size * k > MAX_PAIRS:
        raise NotApplicableError(f"nodes × k is {problem.size * k:,}; the limit is {MAX_PAIRS:,}")
    with clock.running(None):
        spread, reach = farthest_first(network, k)
        best = assigned(problem, _topped_up(problem, spread), precision=2)
    bound = reach / 2 * (1 - TOLERANCE)  # k + 1 nodes this far apart cannot all share k centres
    with suppress(clock.OutOfTime):
        if problem.capacitated:
            order = _loneliest_first(network, capacity)
            bound = _raised(network, order, k, capacity, bound, best.radius)
            peeled = assigned(problem, _peeled(problem, order, bound, best.radius))
            best = min(best, peeled, key=lambda solution: solution.radius)
        current, stale = best, 0
        while stale < 6 and best.radius > bound:
            clock.report(f"best {best.radius:.6g}, lower bound {bound:.6g}")
            current = assigned(problem, recentred(network, current))
            stale = 0 if current.radius < 0.997 * best.radius else stale + 1
            best = min(best, current, key=lambda solution: solution.radius)
    note = "at this size the search ends without closing the gap"
    return Answer(best, bound, note=note if best.radius > bound else "")


def _column(network: Network, node: int) -> Floats:
    return network.distances_to(np.array([node]))[:, 0]


def farthest_first(network: Network, k: int) -> tuple[Ints, float]:
    """Gonzalez's k centres, and how far the farthest node is from them."""
    centers, reach = [], np.full(len(network), np.inf)
    for _ in range(k):
        centers.append(int(reach.argmax()))
        np.minimum(reach, _column(network, centers[-1]), out=reach)
        reach[centers[-1]] = -1  # never chosen twice, even among coinciding nodes
    return np.array(centers), max(float(reach.max()), 0.0)


def _topped_up(problem: BalancedCenters, preferred: Ints) -> Ints:
    """k centres, the preferred ones first, with enough of them in every connected component."""
    part, k = problem.network.components, min(problem.k, problem.size)
    others = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(problem.size), preferred))
    queue = np.r_[preferred, others]
    grouped = np.argsort(part[queue], kind="stable")
    sizes = np.bincount(part)
    rank = np.empty(problem.size, dtype=np.int64)
    rank[grouped] = np.arange(problem.size) - np.repeat(sizes.cumsum() - sizes, sizes)
    needed = rank < np.ceil(sizes / problem.max_load)[part[queue]]
    return np.asarray(queue[np.argsort(~needed, kind="stable")[:k]])


def assigned(
    problem: BalancedCenters, centers: Ints, precision: float = _PRECISION
) -> CenterSolution:
    """The assignment of least radius to within a ratio, continuing one flow as it widens."""
    nearest = CenterSolution.nearest(problem.places, centers)
    if nearest.loads.max() <= problem.max_load:
        return nearest
    others = np.setdiff1d(np.arange(problem.size), centers)
    distances = problem.places.to_sites(centers)[others]
    room = np.full(len(centers), problem.max_load - 1)
    match, radius, step = np.full(len(others), NONE), 0.0, max(precision, 1.3)
    wider = nearest.radius
    while True:
        clock.check()
        within = distances <= wider
        starts = np.r_[0, within.sum(axis=1).cumsum()]
        attempt = match.copy()
        fill(starts, np.flatnonzero(within) % len(centers), room, attempt)
        if (attempt == NONE).any():
            match, radius = attempt, wider
        elif step > precision and radius > 0:
            step **= 0.5
        else:
            server = np.arange(problem.size)
            server[others] = centers[attempt]
            return CenterSolution.of(problem.places, server)
        wider = radius * step or distances[distances > 0].min()


def recentred(network: Network, solution: CenterSolution) -> Ints:
    """For each centre, a client of its own from which its farthest client is about the nearest."""
    groups = np.split(np.argsort(solution.servers, kind="stable"), solution.loads.cumsum()[:-1])
    return np.array([_middle(network, members, int(members[0])) for members in groups])


def _middle(network: Network, members: Ints, center: int) -> int:
    """Only the few members that turn out to be the farthest need their distances computed."""
    worst = np.zeros(len(members))
    for _ in range(5):
        clock.check()
        far = members[network.between(members, np.full(len(members), center)).argmax()]
        np.maximum(worst, network.between(members, np.full(len(members), far)), out=worst)
        center, before = int(members[worst.argmin()]), center
        if center == before:
            break
    return center


def _loneliest_first(network: Network, capacity: int) -> Ints:
    """The nodes, by how far each must look to find a centre's worth of nodes, farthest first."""
    sample = np.random.default_rng(0).choice(len(network), min(len(network), 300), replace=False)
    rank = min(max(round(capacity * len(sample) / len(network)), 2), len(sample) - 1)
    distances = network.distances_to(sample)
    distances.partition(rank, axis=1)
    return np.argsort(-distances[:, rank], kind="stable")


def _peeled(problem: BalancedCenters, order: Ints, low: float, high: float) -> Ints:
    """Centres from the least radius at which k of them, placed from the outside in, suffice."""
    network, best = problem.network, order[:1]
    low = max(low, high / 1000)
    while high > low * _PRECISION**3:
        radius, centers = math.sqrt(low * high), list[int]()
        waiting = np.ones(problem.size, dtype=bool)
        while waiting.any() and len(centers) < problem.k:
            clock.check()
            seed = int(order[waiting[order].argmax()])
            from_seed = _column(network, seed)
            # The centre lies a radius inwards: at the least lonely node that reaches the seed.
            centers.append(int(order[(waiting & (from_seed <= radius))[order]][-1]))
            near = np.flatnonzero(waiting & (_column(network, centers[-1]) <= radius))
            waiting[near[np.argsort(from_seed[near])[: problem.max_load - 1]]] = False
            waiting[centers[-1]] = False
        if waiting.any():
            low = radius
        else:
            high, best = radius, np.array(centers)
    return _topped_up(problem, best)


def _raised(network: Network, order: Ints, k: int, capacity: int, low: float, high: float) -> float:
    """A lower bound that counts capacity, found by bisection between the two radii."""
    bound, low = low, max(low, high / 1000)
    while high > low * _PRECISION**2:
        radius = math.sqrt(low * high)
        if centers_needed(network, order, k, capacity, radius) > k:
            bound = low = radius
        else:
            high = radius
    return bound


def centers_needed(network: Network, order: Ints, k: int, capacity: int, radius: float) -> int:
    """A lower bound on the centres that this radius takes; counting stops once it passes k.

    Nodes more than 2r apart have different centres, each of which serves only nodes within 2r of
    its node. Whoever lies outside all those balls needs further centres, one for every L.
    """
    outside, needed = np.ones(len(network), dtype=bool), 0
    for apart in range(1, k + 2):
        clock.check()
        node = int(order[outside[order].argmax()])
        outside &= _column(network, node) > 2 * radius * (1 + TOLERANCE)
        needed = max(needed, apart + math.ceil(outside.sum() / capacity))
        if needed > k or not outside.any():
            break
    return needed
