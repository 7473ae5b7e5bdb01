"""A small number of centres within 4 times the optimal radius, by seating nodes around anchors."""

import math
from itertools import combinations

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Ints, at_most
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.assign import REPAIRED, best_assignment, best_of
from ratiolab.solvers.centers.bottleneck import Bottleneck, as_published, least_threshold
from ratiolab.solvers.centers.hochbaum_shmoys import small_independent_set
from ratiolab.solvers.flow import Flow, FlowGraph
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

MAX_ENTRIES = 2_000_000
"""In all the vectors of one search. The first search stays below it for any k up to 20."""


@guaranteed(Guarantee(4, REPAIRED, (metric,)))
def log_centers_repaired(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Try every way to spread k centres over some anchors, and let a matching choose the nodes.

    This has the ratio 4 that Bar-Ilan, Kortsarz and Peleg claim for Figure 8; see docs/proofs.md.
    For k = O(log n) its time is quasi-polynomial, where the paper claims polynomial time.

    >>> import ratiolab as rl
    >>> tails, heads = [0, 1, 1, 1, 3, 4, 5], [1, 2, 3, 4, 4, 5, 6]
    >>> network = rl.Network.from_edges(tails, heads, [1, 1, 1, 1, 1, 8, 1])
    >>> problem = rl.BalancedCenters(network, k=4, capacity=2)
    >>> [rl.solve(problem, m).objective for m in ("log-centers", "log-centers-repaired")]
    [8.0, 2.0]
    """
    network = as_published(problem)
    with trace.recording():  # kept apart: a threshold that passes this test may yet fail below
        floor = small_independent_set(problem).threshold
    found = least_threshold(
        problem,
        lambda threshold: centers_within_4(problem, Bottleneck(network, threshold)),
        "no vector seats every node",
        floor,  # it has the fewest vectors, and it often succeeds
    )
    return Answer(best_of(problem, found.successes), found.threshold)


def centers_within_4(problem: BalancedCenters, graph: Bottleneck) -> Ints | None:
    """Centres that serve everyone within 4 times the threshold; None if the optimum is above it."""
    k, capacity = min(problem.k, problem.size), problem.max_load
    if (anchors := graph.independent_set(most=k)) is None:
        return None
    # No centre serves two of these anchors, so each has one to itself.
    options = 1 + vectors(len(anchors), k - len(anchors))
    if (centers := Seating(graph, anchors, 2, capacity).search(options)) is None:
        return None
    solution = best_assignment(problem, centers)
    if solution is not None and at_most(solution.radius, 4 * graph.threshold):
        return centers
    anchors = dominating_set(graph)
    if len(anchors) > k * (1 + math.log(problem.size)):
        return None
    return Seating(graph, anchors, 1, capacity).search(vectors(len(anchors), k))


class Seating:
    """Seats around anchors, one of which is within `reach` hops of each node.

    Under a vector s, anchor j has s[j] centre seats for nodes within `reach` hops, and
    (L − 1)·s[j] client seats for nodes within one hop more. So a client is at most 2·reach + 1
    hops from the centres of its anchor.
    """

    def __init__(self, graph: Bottleneck, anchors: Ints, reach: int, capacity: int) -> None:
        self.capacity = capacity
        self.distances = graph.network.distances[:, anchors]
        # A column for each anchor's centre seats, and then one for each anchor's client seats.
        balls = [graph.ball(anchor, hops) for hops in (reach, reach + 1) for anchor in anchors]
        self.allowed = np.array(balls).T
        self.flows = FlowGraph(np.tile(self.distances, 2))

    def search(self, options: Ints) -> Ints | None:
        """The nodes in centre seats, for the first of the vectors that seats everyone."""
        count, k = options.shape[1], options[0].sum()
        share = np.bincount(self.distances.argmin(axis=1), minlength=count) / len(self.distances)
        options = options[np.argsort(((options - k * share) ** 2).sum(axis=1), kind="stable")]
        while len(options):  # the likeliest first: centres in proportion to the nodes nearby
            clock.check()
            flow, options = self.seat(options[0]), options[1:]
            if flow is None:
                continue
            if flow.complete:
                return np.flatnonzero(flow.match < count)
            # These nodes have no seats but the cut's, which rules out other vectors too.
            crowd = np.isin(flow.match, np.r_[flow.cut, NONE]).sum()
            options = options[self._seats(options)[:, flow.cut].sum(axis=1) >= crowd]
        return None

    def seat(self, vector: Ints) -> Flow | None:
        """A largest seating that fills every centre seat; None if they cannot all be filled."""
        anchor = np.repeat(np.arange(len(vector)), vector)  # of each centre seat
        filled = FlowGraph(self.distances.T[anchor]).max_flow(self.allowed.T[anchor], capacity=1)
        if not filled.complete:
            return None
        start = np.full(len(self.distances), NONE)
        start[filled.match] = anchor
        return self.flows.max_flow(self.allowed, self._seats(vector), start=start)

    def _seats(self, vector: Ints) -> Ints:
        return np.hstack([vector, (self.capacity - 1) * vector])


def dominating_set(graph: Bottleneck) -> Ints:
    """Keep taking the node with the most neighbours, itself included, that are not yet reached."""
    anchors, waiting = [], np.ones(len(graph.network), dtype=bool)
    while waiting.any():
        clock.check()
        anchors.append(graph.joined[waiting].sum(axis=0).argmax())
        waiting &= ~graph.joined[anchors[-1]]
    return np.array(anchors)


def vectors(length: int, total: int) -> Ints:
    """Every row of whole numbers from 0 up that has this length and this total.

    >>> vectors(2, total=2).tolist()
    [[0, 2], [1, 1], [2, 0]]
    """
    places = total + length - 1  # for `total` stars, and the bars that part them
    if math.comb(places, total) * length > MAX_ENTRIES:
        raise NotApplicableError("k is too large: there are too many ways to spread the centres")
    bars = np.array(list(combinations(range(places), length - 1)), dtype=np.int64)
    return np.asarray(np.diff(bars, prepend=-1, append=places) - 1)
