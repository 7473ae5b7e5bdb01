"""The counterexamples of docs/errata.md, with their optima by enumeration."""

from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from benchmarks.families import pendant_cliques, tree_of_pairs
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


def radii_without_theta(graph, k, capacity):
    """What Figure 8 can give if Γ(θ) leaves θ out, and independent sets take nodes in order."""
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    for threshold in sorted({d for row in distance.values() for d in row.values()}):
        near = {u: {v for v in graph if distance[u][v] <= threshold} for u in graph}
        members = []
        for u in graph:
            if not any(near[u] & near[theta] for theta in members):
                members.append(u)
        points = [v for theta in members for v in near[theta] - {theta}]
        radii = {least_radius(graph, centers, capacity) for centers in combinations(points, k)}
        if len(members) <= k and (passed := {r for r in radii if r <= 4 * threshold}):
            return passed
    return set()


def test_figure_8_exceeds_4_without_theta_too_but_on_other_instances():
    path = network((0, 1, 100), (1, 2, 1))
    assert least_radius(path, [0, 1], 2) == 1
    assert radii_without_theta(path, k=2, capacity=2) == {100}
    assert rl.solve(rl.BalancedCenters(path, k=2, capacity=2), "log-centers").objective == 1
    seven = network((0, 1, 1), (1, 2, 1), (1, 3, 1), (1, 4, 1), (3, 4, 1), (4, 5, 8), (5, 6, 1))
    assert radii_without_theta(seven, k=4, capacity=2) == {1, 2}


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


@pytest.mark.slow
@pytest.mark.parametrize("height", range(2, 9))
def test_weighted_centers_has_no_constant_ratio_and_the_repair_has_21(height):
    problem = tree_of_pairs(height)
    pairs = {v: v - v % 2 for v in range(problem.size)}
    assert problem.check(problem.solution(pairs)) == 1
    assert rl.solve(problem, "weighted-centers").objective == 9 * height + 1
    assert rl.solve(problem, "weighted-centers-repaired").objective <= 21


@pytest.mark.parametrize("capacity", [2, 5, 20, 60])
def test_a_small_k_does_not_save_log_centers(capacity):
    problem = pendant_cliques(capacity)
    assert (rl.solve(problem).objective, rl.solve(problem, "log-centers").objective) == (1, 8)


def unit(*pairs):
    return [(u, v, 1) for u, v in pairs]


COUNTEREXAMPLES = [
    rl.BalancedCenters(
        network(*unit((0, 1), (1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (4, 5))), 3, 2
    ),
    rl.BalancedCenters(
        network(*unit((0, 1), (1, 2), (1, 3), (1, 4), (3, 4), (5, 6)), (4, 5, 8)), 4, 2
    ),
    rl.BalancedCenters(network(*unit((0, 1), (3, 4), (4, 5)), (1, 2, 11), (2, 3, 11)), 3, 3),
    *map(pendant_cliques, [2, 5, 20, 60]),
    *(rl.BalancedCenters(tree_of_pairs(h).network, 2**h, 2) for h in (2, 5, 8)),
]


@pytest.mark.slow
@pytest.mark.parametrize("problem", COUNTEREXAMPLES, ids=lambda problem: problem.summary())
def test_the_true_bounds_hold_on_every_counterexample(problem):
    """Each has the optimum 1, under every one of these variants."""
    places, k, capacity = problem.network, problem.k, problem.capacity
    for method, variant in {
        "log-centers-repaired": problem,
        "weighted-centers-repaired": rl.WeightedCenters(places, [1] * len(places), k, capacity),
        "khuller-sussmann": rl.BalancedCenters(places, k, capacity, self_serving=False),
        "supplier": rl.BalancedCenters(places, k),
        "greedy-disks": rl.BalancedCenters(places, k, outliers=1),
    }.items():
        result = rl.solve(variant, method)
        assert result.lower_bound == 1, method
        assert result.objective <= result.guarantee.bound, method


@pytest.mark.parametrize(
    "name", ["balanced-centers.log-centers", "weighted-centers.weighted-centers"]
)
def test_the_repairs_hold_on_the_worst_instances_hunted(name):
    problem = rl.load(Path(__file__).parents[3] / "docs" / "worst" / f"{name}.json")
    method = name.partition(".")[2]
    rows = rl.compare(problem, [method, f"{method}-repaired"]).rows()
    assert [row["verdict"] for row in rows] == ["holds", "violated", "holds"]
