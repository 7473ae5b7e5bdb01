"""Algorithm Weighted_Centers (Figure 9)."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ratiolab import trace
from ratiolab.basics.arrays import Floats, Ints, at_most
from ratiolab.problems.centers import CenterSolution, WeightedCenters
from ratiolab.problems.limits import allowed
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.allocate import allocate
from ratiolab.solvers.centers.assign import PAPER, best_of
from ratiolab.solvers.centers.bottleneck import Bottleneck, as_published, no_radius_suffices
from ratiolab.solvers.centers.improved_contract import improved_contract
from ratiolab.solvers.centers.steps import failed, named, succeeded
from ratiolab.solvers.method import FALSE, Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import bisect

GAP = f"the paper's 21 {FALSE}: no constant holds"


@guaranteed(Guarantee(21, f"{PAPER}, Proposition 4.6", (metric,), gap=GAP))
def weighted_centers(problem: WeightedCenters) -> Answer[CenterSolution]:
    """Allocate as few centres as possible, then move each to a cheap node nearby.

    The paper claims 21 times the optimal radius, but no constant holds (docs/errata.md).
    `weighted_centers_repaired` has the 21.

    Departures from Figure 9: thresholds are bisected, and one fails at once if the budget cannot
    buy as many nodes as the independent set has. Steps 8 to 10 take any flow within 21 times the
    threshold and assume that it serves everyone; we take the flow of least radius (Assign), and
    say so in the result's note if that is beyond 21 times the threshold.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.WeightedCenters(nx.path_graph(4), [9, 1, 9, 1], budget=2, capacity=2)
    >>> rl.solve(problem, "weighted-centers").solution.centers
    [1, 3]
    """

    def attempt(threshold: float) -> Ints | None:
        graph = Bottleneck(network, threshold)
        independent = graph.independent_set(most=affordable)  # step 1
        if independent is None:
            return None
        server = allocate(graph, independent, problem.max_load, improved_contract)  # steps 2, 3
        centers = cheapest_replacements(graph, server, problem.weights)  # steps 4, 5 and 7
        if centers is None or problem.weights[centers].sum() > budget:
            failed(threshold, "no matching is within the budget")  # step 6
            return None
        succeeded(threshold)
        return centers

    network, budget = as_published(problem), allowed(problem.budget, problem.weights)
    affordable = int((np.sort(problem.weights).cumsum() <= budget).sum())
    found = bisect(network.radii, attempt)
    if found is None:
        raise no_radius_suffices(problem)
    best = best_of(problem, found.successes)
    within = at_most(best.radius, 21 * found.threshold)
    note = "" if within else "the radius is beyond 21 times the threshold"
    return Answer(best, found.threshold, note=note)


def cheapest_replacements(graph: Bottleneck, server: Ints, weights: Floats) -> Ints | None:
    """Match each centre to a node of its own within 11 times the threshold, at least weight.

    Any solution within the threshold contains such a matching (Lemma 4.3 and Hall's theorem).
    The proof needs only the sites near a centre's clients. Those are always offered, so that a
    failure is a lower bound even where the triangle inequality does not put them within 11c.
    """
    centers = np.unique(server)
    offered = graph.network.distances[centers] <= 11 * graph.threshold
    offered |= np.array([graph.sites_near(np.flatnonzero(server == c)) for c in centers])
    try:
        _, matched = linear_sum_assignment(np.where(offered, weights, np.inf))
    except ValueError:  # no perfect matching
        return None
    if trace.active():
        old, new = (named(graph.network.labels, nodes) for nodes in (centers, matched))
        trace.record(
            "replace", threshold=graph.threshold, centers=new, replaced=old,
            weight=float(weights[matched].sum()),
        )  # fmt: skip
    return np.asarray(matched, dtype=np.int64)
