import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import ratiolab as rl
from ratiolab import clock, trace
from ratiolab.kernels.dynamic import pareto
from ratiolab.kernels.dynamic.trips import Router, cheapest
from ratiolab.problems.replicas import Routing
from ratiolab.solvers.replicas.routes import quickest
from ratiolab.solvers.replicas.sppp import nearly_cheapest, sppp
from tests.conformance.cases.replicas import graphs, paths, routings, trip_optimum


def ladder(rungs, seed=0):
    """Each rung is paid for in delay or in cost, so no path dominates another."""
    graph, sizes = nx.MultiDiGraph(), np.random.default_rng(seed).uniform(1, 2, rungs)
    for v, size in enumerate(sizes):
        graph.add_edge(v, v + 1, delay=size, cost=0)
        graph.add_edge(v, v + 1, delay=0, cost=size)
    return rl.RoundTrip.one_way(graph, 0, rungs, sizes.sum() / 2), sizes


@pytest.mark.slow
@given(graphs(), routings())
def test_one_search_serves_every_client(graph, figures):
    routing, nodes = Routing(graph, **figures), list(graph)
    router, clients = Router(routing), np.arange(len(graph))
    optimum = [trip_optimum(graph, v, nodes[0], **figures) for v in nodes]
    for found, factor in (
        (cheapest(router, 0, clients), 1),
        (nearly_cheapest(router, 0, clients, 0.5), 1.5),
    ):
        costs = {}
        for trips in found:
            for client, cost in zip(trips.clients, trips.costs, strict=True):
                assert routing.check(trips.route(client), client, 0) == pytest.approx(cost)
                costs[client] = cost
        assert sorted(costs) == [v for v in clients if optimum[v] < math.inf]
        assert all(cost <= factor * optimum[v] + 1e-9 for v, cost in costs.items())

    (trips,) = quickest(router, 0, clients)
    assert sorted(trips.clients) == sorted(costs)
    for v in trips.clients:
        least = min(paths(graph, nodes[v], nodes[0]))[0] + min(paths(graph, nodes[0], nodes[v]))[0]
        assert trips.route(v).delay == pytest.approx(least)


def test_the_fptas_keeps_its_bound_where_rounding_bites():
    ratios = {}
    for seed in range(12):
        problem, sizes = ladder(12, seed)
        sums = (np.arange(2**12)[:, None] >> np.arange(12) & 1) @ sizes
        optimum = sums[sums >= sizes.sum() / 2].min()
        assert rl.solve(problem, "pareto").objective == pytest.approx(optimum)
        for epsilon in (2, 0.5, 0.05, 0.001):
            ratio = rl.solve(problem, "fptas", epsilon=epsilon).objective / optimum
            ratios[epsilon] = max(ratios.get(epsilon, 1), ratio)
    assert all(ratio <= 1 + epsilon for epsilon, ratio in ratios.items())
    assert ratios[2] > 1.01 and ratios[0.05] > 1.0001


@pytest.mark.parametrize("epsilon", [0.1, 0.5, 1])
def test_the_fptas_is_not_lured_off_a_long_path_whose_every_link_rounds_up(epsilon):
    graph = nx.path_graph(30)
    nx.set_edge_attributes(graph, 1, "delay")
    for cost in np.geomspace(1, 2, 7):
        nx.set_edge_attributes(graph, cost, "cost")
        graph.add_edge(0, 29, delay=1, cost=29 * cost * (1 + epsilon) * 1.001)
        result = rl.solve(rl.RoundTrip(graph, 0, 29, 58), "fptas", epsilon=epsilon)
        assert result.objective <= (1 + epsilon) * 58 * cost


def test_line_20_of_algorithm_3_needs_the_cheapest_route_within_the_budget():
    graph = nx.MultiGraph([(0, 1, {"delay": 2, "cost": 1}), (0, 1, {"delay": 1, "cost": 2})])
    routing = Routing(graph, 4, 1, 1)
    # With L = 2, U = 4 and ε = 0.1, S is 0.04. The quickest trip costs 4, and fits the budget.
    assert 2 * (2 // 0.04 + 1) <= 4 // 0.04 + 5
    assert sppp(Router(routing), 1, 2, 4, 0.1).trips(np.array([0])).costs.tolist() == [2]


def test_too_many_labels_leave_the_proof_to_the_model(monkeypatch):
    problem, _ = ladder(12)
    optimum = rl.solve(problem, "pareto").objective
    monkeypatch.setattr(pareto, "MAX_LABELS", 1000)
    with pytest.raises(rl.NotApplicableError, match="undominated paths"):
        rl.solve(problem, "pareto")
    result = rl.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))


def test_the_fptas_solves_what_labels_cannot():
    problem, sizes = ladder(40)
    assert rl.solve(problem, "fptas", epsilon=0.05).objective <= 1.05 * sizes.sum() / 2
    with clock.running(0), pytest.raises(clock.OutOfTime):
        Router(problem.routing).search(problem.target, problem.graph.costs)


def test_jump_points_are_recorded():
    links = [(0, 1, {"delay": d, "cost": c}) for d, c in [(1, 9), (3, 9), (5, 2)]]
    with trace.recording() as steps:
        rl.solve(rl.RoundTrip(nx.MultiGraph(links), 0, 1, 6), "pareto")
    assert [(s["delay"], s["cost"]) for s in steps if s["direction"] == "back"] == [(1, 9), (5, 2)]


@pytest.mark.slow
def test_published_constrained_shortest_paths(published):
    rows = published("resource-constrained-shortest-path")
    assert rows
    for row in rows:
        size, _, _, _, limit, *rest = map(int, row["path"].read_text().split())
        graph = nx.MultiDiGraph()
        for u, v, cost, delay in np.reshape(rest[size:], (-1, 4)).tolist():
            graph.add_edge(u, v, cost=cost, delay=delay)
        problem = rl.RoundTrip.one_way(graph, 1, size, limit)
        for method in ("exact", "pareto", "mip") if size <= 100 else ("exact", "pareto"):
            result = rl.solve(problem, method)
            assert (result.status, result.objective) == ("optimal", row["value"])
        assert rl.solve(problem, "fptas").objective <= 1.1 * row["value"]
