"""The counterexamples of docs/errata.md, with their optima by enumeration."""

from itertools import product

import networkx as nx
import numpy as np

import ratiolab as rl
from ratiolab.solvers.centers.allocate import allocate
from ratiolab.solvers.centers.bottleneck import Bottleneck
from ratiolab.solvers.centers.improved_contract import improved_contract
from ratiolab.solvers.centers.weighted_centers import cheapest_replacements


def network(*links):
    graph = nx.empty_graph(max(max(u, v) for u, v, _ in links) + 1)
    graph.add_weighted_edges_from(links)
    return graph


def least_radius(graph, centers, capacity):
    """Over every assignment of the other nodes to these centres."""
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    others = [v for v in graph if v not in centers]
    radii = (
        max(distance[v][c] for v, c in zip(others, chosen, strict=True))
        for chosen in product(centers, repeat=len(others))
        if max(map(chosen.count, centers)) < capacity
    )
    return min(radii)


def test_log_centers_can_exceed_4():
    graph = network((0, 1, 1), (1, 2, 1), (1, 3, 1), (1, 4, 1), (3, 4, 1), (4, 5, 8), (5, 6, 1))
    result = rl.solve(rl.BalancedCenters(graph, k=4, capacity=2), "log-centers")
    assert least_radius(graph, [0, 1, 4, 6], 2) == 1
    assert result.objective == least_radius(graph, result.solution.centers, 2) == 8


def test_weighted_centers_can_exceed_21_at_every_threshold():
    graph = network((0, 1, 1), (1, 2, 11), (2, 3, 11), (3, 4, 1), (4, 5, 1))
    problem = rl.WeightedCenters(graph, [1, 2, 3, 4, 5, 6], budget=9, capacity=3)
    assert least_radius(graph, [0, 2, 4], 3) == 1
    assert rl.solve(problem, "weighted-centers").objective == 22

    radii = []  # Figure 9 scans the thresholds that the method bisects
    for threshold in problem.network.radii[1:]:
        bottleneck = Bottleneck(problem.network, threshold)
        server = allocate(bottleneck, bottleneck.independent_set(), 3, improved_contract)
        centers = cheapest_replacements(bottleneck, server, problem.weights)
        radii.append(least_radius(graph, np.sort(centers).tolist(), 3))
    assert min(radii) == 22
