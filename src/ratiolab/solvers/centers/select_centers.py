"""Algorithm Select_Centers (Figure 4), with either contraction."""

from collections.abc import Callable

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Ints, at_most
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.allocate import allocate, initial_assignment
from ratiolab.solvers.centers.assign import PAPER
from ratiolab.solvers.centers.bins import spanning_forest
from ratiolab.solvers.centers.bottleneck import (
    Bottleneck,
    as_published,
    least_radius,
    no_radius_suffices,
)
from ratiolab.solvers.centers.improved_contract import improved_contract
from ratiolab.solvers.centers.steps import failed, in_labels, succeeded
from ratiolab.solvers.centers.tree_contract import tree_contract
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import bisect


@guaranteed(Guarantee(16, f"{PAPER}, Proposition 3.14", (metric,)))
def select_centers_16(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Select_Centers with Tree_Contract: at most 16 times the optimal radius.

    Departures from Figure 4: thresholds are bisected, not scanned, which keeps the guarantee
    and yields a lower bound; and a threshold fails if Allocate opens more than k centres, which
    the paper does not check.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(12), k=3, capacity=4)
    >>> result = rl.solve(problem, "select-centers-16")
    >>> result.objective <= 16 * result.lower_bound
    True
    """
    return _select_centers(problem, allocate_16)


@guaranteed(Guarantee(10, f"{PAPER}, Proposition 3.15", (metric,)))
def select_centers_10(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Select_Centers with the contraction of section 3.3: at most 10 times the optimal radius.

    It departs from Figure 4 as `select_centers_16` does. Section 3.3 leaves one case open, in
    which the radius can reach 12 times the threshold; see `allocate_10` for the repair.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(12), k=3, capacity=4)
    >>> result = rl.solve(problem, "select-centers-10")
    >>> result.objective <= 10 * result.lower_bound
    True
    """
    return _select_centers(problem, allocate_10)


def _select_centers(
    problem: BalancedCenters, allocation: Callable[[Bottleneck, Ints, int], Ints]
) -> Answer[CenterSolution]:
    network, k, capacity = as_published(problem), problem.k, problem.max_load

    def attempt(threshold: float) -> CenterSolution | None:
        graph = Bottleneck(network, threshold)
        centers = graph.independent_set(most=k)  # steps 1 and 2
        if centers is None:
            return None
        if np.ceil(np.bincount(graph.components) / capacity).sum() > k:  # steps 3 to 5
            failed(threshold, "the components need too many centres")
            return None
        server = allocation(graph, centers, capacity)  # steps 6 to 8
        solution = CenterSolution.of(problem.places, server)
        if len(solution.opened) > k:
            failed(threshold, "Allocate opens too many centres")
            return None
        if trace.active():
            succeeded(threshold, radius=solution.radius)
        return solution

    found = bisect(network.radii, attempt)
    if found is None:
        raise no_radius_suffices(problem)
    return Answer(least_radius(found.successes), found.threshold)


def allocate_16(graph: Bottleneck, centers: Ints, capacity: int) -> Ints:
    """Allocate with Tree_Contract."""
    return allocate(graph, centers, capacity, tree_contract)


def allocate_10(graph: Bottleneck, centers: Ints, capacity: int) -> Ints:
    """Allocate with the improved contraction, repaired if it exceeds 10 times the threshold.

    The repair contracts again, over all bins, light ones too, along edges of G_μ. Those are half
    as long as edges of G_μ², which brings the worst case from 12 down to 10. It opens at most
    |E| + ⌈|Bin(F)| / L⌉ centres in a component, so no more than before (docs/errata.md).
    """
    distances = graph.network.distances
    server = allocate(graph, centers, capacity, improved_contract)
    radius = distances[np.arange(len(server)), server].max()
    # With one-way links the trees might not span G_μ's components, and there is no 10 to keep.
    if not at_most(radius, 10 * graph.threshold) and graph.network.symmetric:
        initial = initial_assignment(graph, centers, capacity)
        with in_labels(graph.network.labels, graph.threshold):
            for tree in spanning_forest(graph, initial.server, centers, squared=False):
                served = improved_contract(tree, capacity, distances)
                server[list(served)] = list(served.values())
    return server
