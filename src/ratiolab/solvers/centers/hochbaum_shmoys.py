"""Hochbaum and Shmoys's algorithm for centres without a capacity."""

from ratiolab.basics.arrays import Ints
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.bottleneck import (
    Bottleneck,
    as_published,
    least_radius,
    no_radius_suffices,
    require_no_capacity,
)
from ratiolab.solvers.centers.steps import succeeded
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import Bisection, bisect


@guaranteed(Guarantee(2, "Hochbaum and Shmoys 1986", (metric,)))
def hochbaum_shmoys(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Open a maximal independent set of G_μ² at a threshold where it has at most k members.

    Every node is two steps from a member, so the radius is at most twice the threshold.
    Thresholds are bisected. Centres left over are not opened.

    >>> import networkx as nx, ratiolab as rl
    >>> result = rl.solve(rl.BalancedCenters(nx.path_graph(3), k=1), "hochbaum-shmoys")
    >>> result.objective, result.lower_bound
    (2.0, 1.0)
    """
    require_no_capacity(problem)
    found = small_independent_set(problem)
    solution = CenterSolution.nearest(problem.places, found.successes[-1])
    return Answer(least_radius([solution]), found.threshold)


def small_independent_set(problem: BalancedCenters) -> Bisection[Ints]:
    """A threshold, at most the optimum, whose independent set has at most k members."""
    network = as_published(problem)

    def attempt(threshold: float) -> Ints | None:
        centers = Bottleneck(network, threshold).independent_set(most=problem.k)
        if centers is not None:
            succeeded(threshold)
        return centers

    found = bisect(network.radii, attempt)
    if found is None:
        raise no_radius_suffices(problem)
    return found
