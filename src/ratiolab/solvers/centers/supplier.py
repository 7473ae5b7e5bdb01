"""Hochbaum and Shmoys's algorithm for sites that differ from the clients, without capacities."""

from functools import partial

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.errors import NotApplicableError
from ratiolab.problems.centers import CenterSolution, RadiusProblem
from ratiolab.problems.limits import allowed
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.bottleneck import least_radius, least_threshold, require_no_capacity
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


@guaranteed(Guarantee(3, "Hochbaum and Shmoys 1986", (metric,)))
def supplier(problem: RadiusProblem) -> Answer[CenterSolution]:
    """Choose clients of which no two share a site within the threshold, and open a site for each.

    Every other client shares a site with a chosen one, so it is three steps from a centre
    (docs/proofs.md). Departures: thresholds are bisected, and fixed sites are opened first.
    Centres left over are not opened.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(7), k=2, sites=[1, 2, 5])
    >>> rl.solve(problem, "supplier").solution.centers
    [1, 5]
    """
    if problem.outliers:
        raise NotApplicableError("it does not handle outliers")
    require_no_capacity(problem)
    found = least_threshold(
        problem, partial(suppliers, problem), "the clients that share no site need too many centres"
    )
    solutions = [CenterSolution.nearest(problem.places, centers) for centers in found.successes]
    return Answer(least_radius(solutions), found.threshold)


def suppliers(problem: RadiusProblem, threshold: float) -> Ints | None:
    """Centres within the budget and 3 times the threshold; None if the optimum is above it."""
    distances = problem.places.distances
    near = distances <= threshold
    if not near.any(axis=1).all():
        return None
    centers, waiting = problem.fixed.tolist(), ~near[:, problem.fixed].any(axis=1)
    while waiting.any():
        client = waiting.argmax()
        sites = np.flatnonzero(near[client])
        # The cheapest site, and of those the nearest.
        centers.append(sites[np.lexsort((distances[client, sites], problem.weights[sites]))[0]])
        waiting &= ~near[:, sites].any(axis=1)
    affordable = problem.weights[centers].sum() <= allowed(problem.budget, problem.weights)
    return np.sort(centers) if affordable else None
