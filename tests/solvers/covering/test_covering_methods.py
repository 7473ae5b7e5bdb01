import itertools

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab import trace
from ratiolab.search.incumbent import Incumbent
from ratiolab.solvers.covers import cover_of, cover_within
from ratiolab.solvers.exact.covering.cheapest import _Lagrangian
from ratiolab.solvers.exact.covering.cover_heuristics import CoverSearch


def choices(problem):
    with trace.recording() as steps:
        rl.solve(problem, "greedy")
    return [(step["center"], step["gain"]) for step in steps]


def served(graph, centers, capacity):
    """Figure 10, by networkx."""
    flows = nx.DiGraph()
    flows.add_nodes_from("st")
    for center in centers:
        flows.add_edge("s", ("site", center), capacity=capacity - 1)
        for client in set(graph[center]) - set(centers):
            flows.add_edge(("site", center), client)
            flows.add_edge(client, "t", capacity=1)
    return len(centers) + nx.maximum_flow_value(flows, "s", "t")


@pytest.mark.parametrize("seed", range(15))
def test_the_lazy_greedy_chooses_as_figure_11_does(seed):
    graph, capacity = nx.gnm_random_graph(16, 18 + 2 * seed, seed), 2 + seed % 4
    centers, expected, before = [], [], 0
    while before < 16:
        totals = {v: served(graph, [*centers, v], capacity) for v in graph if v not in centers}
        centers.append(max(totals, key=totals.get))
        expected.append((centers[-1], totals[centers[-1]] - before))
        before = totals[centers[-1]]
    assert choices(rl.DominatingSet(graph, 1, capacity)) == expected


def paths_to(graph, client, centers):
    joined = nx.Graph(graph)
    joined.add_node("sink")
    joined.add_edges_from((center, "sink") for center in centers)
    return nx.node_connectivity(joined, client, "sink")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_one_search_per_client_chooses_as_figure_12_does(seed):
    graph, k = nx.gnm_random_graph(10, 13 + seed, seed), 2 + seed % 3
    centers, expected = [], []
    while waiting := [w for w in graph if w not in centers and paths_to(graph, w, centers) < k]:
        now = {w: paths_to(graph, w, centers) for w in waiting}
        gains = {
            v: sum(w == v or paths_to(graph, w, [*centers, v]) > now[w] for w in waiting)
            for v in graph
            if v not in centers
        }
        centers.append(max(gains, key=gains.get))
        expected.append((centers[-1], gains[centers[-1]]))
    assert choices(rl.TolerantSet(graph, k)) == expected


@pytest.mark.parametrize("k", [2, 3, 4])
def test_each_client_is_shown_k_disjoint_paths(germany50, k):
    problem = rl.TolerantSet(germany50, k)
    exact = rl.solve(problem)
    assert exact.status == "optimal"
    links = nx.Graph(
        zip(*(germany50.labels[x] for x in germany50.adjacency.nonzero()), strict=True)
    )
    for client in set(germany50.labels) - set(exact.solution.centers):
        paths = exact.solution.paths(client)
        inner = list(itertools.chain.from_iterable(path[1:] for path in paths))
        assert (len(paths), len(set(inner))) == (k, len(inner))
        assert all(nx.is_path(links, path) and path[0] == client for path in paths)
        assert {path[-1] for path in paths} <= set(exact.solution.centers)


@pytest.mark.slow
def test_published_dominating_sets(published):
    for row in published("dominating-set", status="optimal"):
        lines = [line.split() for line in row["path"].read_text().splitlines() if line.strip()]
        graph = nx.empty_graph(range(1, 1 + next(int(x[2]) for x in lines if x[0] == "p")))
        graph.add_edges_from((int(x[0]), int(x[1])) for x in lines if x[0] not in "cp")
        result = rl.solve(rl.DominatingSet(graph, radius=1))
        assert (result.status, result.objective) == ("optimal", row["value"])


@pytest.mark.parametrize("kind", ["links", "one-way", "euclidean", "great-circle"])
def test_a_large_network_is_covered_without_its_distance_matrix(kind):
    network = rl.generate("dominating-set", 1500).network
    radius = 400 if kind == "great-circle" else 4
    if kind == "one-way":
        network = rl.Network.from_edges(*list(vars(network.links).values())[:3], directed=True)
    elif kind != "links":
        network = rl.Network.from_points(network.coordinates * 0.8, kind)
    problem = rl.DominatingSet(network, radius)
    result, sparse = rl.solve(problem, "greedy"), cover_of(problem)
    assert not network.has_distances
    dense = cover_within(problem, network.distances <= radius * (1 + 1e-12), sparse.cost, 1500)
    assert (sparse.near != dense.near).nnz == 0
    solution = result.solution
    assert solution.distances == pytest.approx(
        network.distances[solution.clients, solution.servers]
    )


def test_the_lagrangian_bound_is_near_the_optimum_and_never_above():
    problem = rl.generate("dominating-set", 1200)
    optimum = rl.solve(problem).objective
    best = Incumbent(granularity=1, ceiling=int(1.2 * optimum))
    _Lagrangian(CoverSearch(cover_of(problem), best)).bound_it()
    assert 0.97 * optimum <= best.bound <= optimum


def test_infeasible_instances_name_their_clients():
    with pytest.raises(rl.InfeasibleError, match="'a' cannot reach 2 servers"):
        rl.TolerantSet(nx.path_graph("abc"), 2, servers=["b", "c"])
    with pytest.raises(rl.InputError, match="network of links"):
        rl.TolerantSet(np.zeros((2, 2)), 1)
    graph = nx.star_graph(["hub", "a", "b", "c"])
    graph.add_edge("c", "far", weight=9)
    for method in ("exact", "mip", "greedy"):
        with pytest.raises(rl.InfeasibleError, match="no site in reach can serve 'far'"):
            rl.solve(rl.DominatingSet(graph, 1, sites=["hub"]), method)
        with pytest.raises(rl.InfeasibleError, match=r"'a', 'b', 'c'\) .* only 1 site \('hub'\)"):
            rl.solve(rl.DominatingSet(graph, 1, capacity=3, sites=["hub", "far"]), method)


@pytest.mark.parametrize(
    ("arguments", "bound"),
    [
        ({}, 5),
        ({"capacity": 1}, 1),
        ({"capacity": 3}, 11 / 6),
        ({"capacity": [2] * 59 + [4.5]}, 25 / 12),
        ({"capacity": 1, "demand": [0.01] * 60}, 5),  # this capacity does not count clients
    ],
)
def test_the_bound_is_the_smaller_of_the_papers_and_wolseys(arguments, bound):
    arguments = {"capacity": None} | arguments
    result = rl.solve(rl.DominatingSet(nx.path_graph(60), 1, **arguments), "greedy")
    assert result.guarantee.bound == pytest.approx(min(bound, sum(1 / i for i in range(1, 61))))
    assert result.note.endswith("the paper's ⌈ln n⌉ is 5")


def test_the_papers_bound_stands_where_it_is_the_smaller():
    result = rl.solve(rl.DominatingSet(nx.path_graph(20), 1), "greedy")
    assert (result.guarantee.bound, result.note) == (3, "")
