"""Algorithm Log-Centers (Figure 8), for a small number of centres."""

from collections.abc import Iterator

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Ints
from ratiolab.basics.figures import figure
from ratiolab.errors import NotApplicableError
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.assign import PAPER, best_assignment
from ratiolab.solvers.centers.bottleneck import Bottleneck, as_published, least_radius
from ratiolab.solvers.centers.hochbaum_shmoys import small_independent_set
from ratiolab.solvers.centers.steps import failed, named, succeeded
from ratiolab.solvers.flow import FlowGraph
from ratiolab.solvers.method import FALSE, Answer, Guarantee, guaranteed

MAX_VECTORS = 100_000
"""The most vectors enumerated at one threshold. Any k up to 10 stays below it."""

GAP = f"the paper's 4 {FALSE}: an instance reaches 8"


@guaranteed(Guarantee(4, f"{PAPER}, Proposition 3.16", (metric,), gap=GAP))
def log_centers(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Try every way to spread k centres over the neighbourhoods of an independent set.

    The paper claims 4 times the optimal radius. That is false, since the search can fail at the
    optimal threshold (docs/errata.md). So such a failure gives no lower bound, and thresholds are
    scanned upwards as published. `log_centers_repaired` has the 4.

    There are two departures. The scan skips the thresholds that step 2 proves to be below the
    optimum, which is also the lower bound returned. And θ counts in its own neighbourhood, where
    the paper's Γ(θ) (section 2.1) leaves it out. The 4 is false in both readings.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.BalancedCenters(nx.path_graph(9), k=3, capacity=3), "log-centers").objective
    2.0
    """
    network, k = as_published(problem), min(problem.k, problem.size)
    with trace.recording():  # kept apart: a threshold that passes step 2 may yet fail below
        lower_bound = small_independent_set(problem).threshold
    solution = None
    for threshold in network.radii[network.radii >= lower_bound]:
        clock.check()
        clock.report(f"trying threshold {figure(threshold)}")
        centers = place_centers(Bottleneck(network, threshold), k, problem.max_load)
        if centers is not None:
            solution = best_assignment(problem, centers)  # Success
            break
    return Answer(least_radius([] if solution is None else [solution]), lower_bound)


def place_centers(graph: Bottleneck, k: int, capacity: int) -> Ints | None:
    """Steps 1 to 5: k centres that can serve everyone within 4 times the threshold, if found."""
    independent = graph.independent_set(most=k)
    if independent is None:
        return None
    distances = graph.network.distances
    # The paper takes any points of a neighbourhood; we take the nearest to its θ.
    neighbourhoods = [
        np.argsort(distances[theta], kind="stable")[: min(k, graph.sites_of[theta].sum())]
        for theta in independent
    ]
    sizes = [len(neighbourhood) for neighbourhood in neighbourhoods]
    if _count_vectors(sizes, k) > MAX_VECTORS:
        raise NotApplicableError(
            f"k = {k} is too large: there are more than {MAX_VECTORS:,} ways to spread the "
            f"centres over {len(sizes)} neighbourhoods"
        )
    for vector in _vectors(sizes, k):
        clock.check()
        centers = np.concatenate([near[:s] for near, s in zip(neighbourhoods, vector, strict=True)])
        reach = np.delete(distances[:, centers], centers, axis=0)
        allowed = reach <= 4 * graph.threshold
        if allowed.any(axis=1).all() and FlowGraph(reach).max_flow(allowed, capacity - 1).complete:
            if trace.active():
                placed = named(graph.network.labels, centers)
                trace.record("place", threshold=graph.threshold, centers=placed, vector=vector)
                succeeded(graph.threshold)
            return centers
    failed(graph.threshold, "no vector serves every node")
    return None


def _vectors(sizes: list[int], total: int) -> Iterator[tuple[int, ...]]:
    """Every s with 0 <= s_i <= sizes[i] and Σ s_i = total, the most even ones first."""
    stack: list[tuple[int, ...]] = [()]
    while stack:
        begun = stack.pop()
        left, rest = total - sum(begun), sizes[len(begun) :]
        if not rest:
            yield begun
            continue
        options = np.arange(max(0, left - sum(rest[1:])), min(rest[0], left) + 1)
        uneven_first = np.argsort(-abs(options - left / len(rest)), kind="stable")
        stack += [(*begun, s) for s in options[uneven_first].tolist()]


def _count_vectors(sizes: list[int], total: int) -> int:
    """How many vectors `_vectors` yields; any number above the limit may stand for a larger."""
    ways = np.ones(1, dtype=np.int64)
    for size in sizes:
        ways = np.convolve(ways, np.ones(size + 1, dtype=np.int64))[: total + 1]
        ways = np.minimum(ways, MAX_VECTORS + 1)
    return int(ways[total]) if total < len(ways) else 0
