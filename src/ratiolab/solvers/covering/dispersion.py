"""p-dispersion within 2: farthest first."""

import math

import numpy as np
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.problems.covering import Dispersion, DispersionSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


@guaranteed(Guarantee(2, "Tamir 1991", (metric,)))
def greedy(problem: Dispersion) -> Answer[DispersionSolution]:
    """Keep opening the site that is farthest from those open, starting with the fixed ones.

    Without any, it starts with the site farthest from the first. On a metric any start will do:
    each open site is within half the optimum of at most one optimal site, so one of those is free.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.Dispersion(nx.path_graph(7), k=4), "greedy").objective
    1.0
    """
    solution = DispersionSolution(problem, np.sort(farthest_first(problem)[0]))
    most = 2 * problem.check(solution) if metric(problem) is None else math.inf
    return Answer(solution, upper_bound=most)


def farthest_first(problem: Dispersion, hurried: bool = False) -> tuple[Ints, float]:
    """The sites in the order of their opening, and a radius within which fewer than k reach all.

    If it is `hurried` and its time ends, it opens the rest at once: those that are now farthest.
    """
    places = problem.places

    def distances(site: int) -> Floats:
        if problem.network.undirected or problem.network.points is not None:
            return np.asarray(places.to_sites(np.array([site]))[places.home, 0])
        if problem.network.links is None or places.dense:
            return np.asarray(problem.separations[site])
        both_ways = problem.network.adjacency, problem.network.backwards
        there, back = (csgraph.dijkstra(arcs, indices=places.home[site]) for arcs in both_ways)
        return np.asarray(np.minimum(there, back)[places.home])

    opened = problem.fixed.tolist() or [int(distances(0).argmax())]
    gap = np.full(problem.size, math.inf)
    gap[opened] = -1
    for turn in range(problem.k - 1):
        gap[opened[turn]] = -1
        np.minimum(gap, distances(opened[turn]), out=gap)
        if hurried and clock.expired():
            break
        if not hurried:
            clock.check()
        if len(opened) == turn + 1:
            opened.append(int(gap.argmax()))
    radius, gap[opened] = max(gap.max(), 0.0), -1
    return np.r_[opened, np.argsort(-gap)[: problem.k - len(opened)]], float(radius)
