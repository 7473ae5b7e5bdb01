"""The bottleneck graph G_μ and its square (section 3)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.basics.memory import MAX_DENSE_NODES
from ratiolab.errors import InfeasibleError, NotApplicableError
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.network import Network
from ratiolab.solvers.centers.steps import failed, named, succeeded
from ratiolab.solvers.thresholds import Bisection, bisect


class Bottleneck:
    """G_μ: a client is joined to the sites within `threshold` of it, itself among them.

    Two clients are joined in the square G_μ² if one site is within the threshold of both. That
    is all the lower bounds use, so they hold without symmetry or the triangle inequality.
    """

    def __init__(self, network: Network, threshold: float) -> None:
        self.network = network
        self.threshold = threshold
        self.sites_of: Bools = network.distances <= threshold
        self.clients_of = self.sites_of if network.symmetric else self.sites_of.T.copy()

    def sites_near(self, clients: Ints | list[int]) -> Bools:
        """The sites within the threshold of any of these clients."""
        return np.asarray(self.sites_of[clients].any(axis=0))

    def square_neighbours(self, node: int) -> Bools:
        """The node's neighbours in G_μ², itself included."""
        return np.asarray(self.clients_of[self.sites_of[node]].any(axis=0))

    @cached_property
    def joined(self) -> Bools:
        """The pairs one hop apart: within the threshold in either direction."""
        return self.sites_of if self.network.symmetric else self.sites_of | self.clients_of

    def ball(self, node: int, hops: int) -> Bools:
        """The nodes within this many hops of a node."""
        reached: Bools = np.arange(len(self.network)) == node
        for _ in range(hops):
            reached = np.asarray(self.joined[reached].any(axis=0))
        return reached

    def independent_set(self, most: int | None = None) -> Ints | None:
        """A maximal independent set in G_μ², greedy in node order; None if it exceeds `most`.

        No site can serve two of its members, so None proves that `most` centres are too few
        (Lemma 3.2).
        """
        members: list[int] = []
        free = np.ones(len(self.network), dtype=bool)
        while free.any() and (most is None or len(members) <= most):
            members.append(int(free.argmax()))
            free &= ~self.square_neighbours(members[-1])
        if trace.active():
            centers = named(self.network.labels, members)
            trace.record("independent set", threshold=self.threshold, centers=centers)
        if most is not None and len(members) > most:
            failed(self.threshold, "the independent set is too large")
            return None
        return np.array(members, dtype=np.int64)

    @cached_property
    def components(self) -> Ints:
        """The connected component of each node, numbered from 0. G_μ and G_μ² have the same."""
        component = np.full(len(self.network), -1)
        count = 0
        while (unseen := component < 0).any():
            frontier = np.flatnonzero(unseen)[:1]
            while len(frontier):
                component[frontier] = count
                frontier = np.flatnonzero(self.joined[frontier].any(axis=0) & (component < 0))
            count += 1
        return component


def as_published(problem: CenterProblem, but: str = "") -> Network:
    """The network of an instance of the paper's own problem. Any variant `but` one is declined."""
    if variants := [variant for variant in problem.variants() if variant != but]:
        raise NotApplicableError(f"it does not handle {' or '.join(variants)}")
    require_time_for_matrix(problem)
    return problem.network


def require_no_capacity(problem: CenterProblem) -> None:
    """Decline a capacity that can bind, and a time limit that the distances would overrun."""
    if problem.capacitated:
        raise NotApplicableError("it takes no capacity")
    require_time_for_matrix(problem)


def least_threshold(
    problem: CenterProblem,
    test: Callable[[float], Ints | None],
    failure: str,
    floor: float | None = None,
) -> Bisection[Ints]:
    """Bisect with a test that gives centres, or None to prove that the optimum is larger.

    A `floor`, which is known to be at most the optimum, is tried first.
    """

    def attempt(threshold: float) -> Ints | None:
        if (centers := test(threshold)) is None:
            failed(threshold, failure)
        elif trace.active():
            trace.record("place", threshold=threshold, centers=named(problem.places.sites, centers))
            succeeded(threshold)
        return centers

    radii = problem.places.radii
    for part in [radii] if floor is None else [radii[radii == floor], radii[radii > floor]]:
        if found := bisect(part, attempt):
            return found
    raise no_radius_suffices(problem)


def least_radius(candidates: list[CenterSolution]) -> CenterSolution:
    """The best candidate, which must keep to the pairs that are allowed."""
    best = min(candidates, key=lambda solution: solution.radius, default=None)
    if best is None or np.isinf(best.radius):
        raise NotApplicableError(
            "it found no assignment that avoids the infinite distances, which break the "
            "triangle inequality"
        )
    return best


def no_radius_suffices(problem: CenterProblem) -> InfeasibleError:
    """The error for an instance that fails even at the largest finite distance."""
    whom = "enough of the demand" if problem.outliers else "every node"
    return InfeasibleError(
        f"too many distances are infinite: no choice of centres reaches {whom} "
        f"({problem.summary()})"
    )


def matrix_seconds(problem: CenterProblem) -> float:
    """About how long it takes to compute and sort all distances, which cannot be interrupted."""
    places, network = problem.places, problem.places.network
    pairs = len(places.clients) * len(places.sites)
    searching = network is not None and network.links is not None and not network.has_distances
    return clock.seconds_for(pairs * (2 if searching else 0.5))


def require_time_for_matrix(problem: CenterProblem, times: float = 1) -> None:
    """Decline at once what would overrun the time limit."""
    if (
        clock.limited()
        and problem.size <= MAX_DENSE_NODES
        and (needed := times * matrix_seconds(problem)) > clock.remaining() + 0.5
    ):
        raise NotApplicableError(f"it needs about {needed:.0f} s to compute and sort the distances")
