"""`servers_per_site` and `fixed`."""

import math
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab import clock
from ratiolab.problems.replicas import ServerTypes
from ratiolab.solvers.exact.replicas.search import first_plan, search
from ratiolab.solvers.replicas.mix import steps_within
from tests.conformance.cases.replicas import facility_optimum, mix_optimum
from tests.oracles import infeasible_if

INF = math.inf


def drawn(seed, clients=4, sites=3):
    rng = np.random.default_rng(seed)
    costs = rng.choice([0, 1, 2, 5, 9, INF], (clients, sites))
    costs[range(clients), rng.integers(sites, size=clients)] = 3
    kinds = rng.integers(1, 3)
    sizes, prices = rng.integers(1, 7, (sites, kinds)), rng.integers(0, 12, (sites, kinds))
    return {
        "costs": costs,
        "demand": rng.integers(0, 5, clients),
        "server_types": {j: list(zip(sizes[j], prices[j], strict=True)) for j in range(sites)},
        "servers_per_site": [1, 2, 3, None][seed % 4],
        "fixed": np.flatnonzero(rng.random(sites) < 0.3).tolist(),
    }


def has_room(costs, demand, server_types, servers_per_site, fixed):
    """Whether the demand can flow to sites that all buy their largest servers."""
    graph = nx.DiGraph([(("client", i), j) for i, j in np.argwhere(costs < INF).tolist()])
    for i, units in enumerate(demand):
        graph.add_edge("source", ("client", i), capacity=units)
    for j, types in server_types.items():
        graph.add_edge(j, "sink", capacity=max(types)[0] * (servers_per_site or demand.sum()))
    return nx.maximum_flow_value(graph, "source", "sink") == demand.sum()


def test_the_cost_of_a_load_is_that_of_the_best_few_servers():
    rng = np.random.default_rng(0)
    for _ in range(100):
        pairs, most = rng.integers([1, 0], 12, (3, 2)).tolist(), int(rng.integers(1, 6))
        types = ServerTypes.of(pairs)
        steps = steps_within(types, 30, most)
        for load in range(31):
            if (least := mix_optimum(pairs, load, most)) == INF:
                assert load > steps.loads[-1]
                continue
            assert steps.prices[np.searchsorted(steps.loads, load)] == least
            assert types.check(steps.counts(load), load) == least
            assert steps.counts(load).sum() <= most


@pytest.mark.slow
def test_the_tree_alone_highs_alone_and_polish_agree_with_enumeration(monkeypatch):
    for seed in range(60):
        arguments = drawn(seed)
        if (best := facility_optimum(**arguments)) == INF:
            with pytest.raises(rl.InfeasibleError, match="servers_per_site"):
                rl.solve(rl.FacilityLocation(**arguments))
            continue
        problem = rl.FacilityLocation(**arguments)
        with monkeypatch.context() as patch:
            patch.setattr("ratiolab.solvers.exact.replicas.search._patience", lambda _: INF)
            tree = rl.solve(problem, lambda p: search(p, local_search=False))
            patch.setattr("ratiolab.solvers.exact.replicas.relaxation.MOST_LEVELS", 0)
            highs = rl.solve(problem)
        assert (tree.status, tree.objective) == (highs.status, highs.objective) == ("optimal", best)
        first = rl.solve(problem, time_limit=0)
        assert first.lower_bound <= best + 1e-9 and best <= first.objective
        polished = rl.solve(problem, lambda _, plan=first.solution: plan, polish=True)
        assert best <= polished.objective <= first.objective


def test_a_fixed_site_is_paid_for_without_load():
    problem = rl.FacilityLocation([[0, INF]], [3], [(5, 4), (1, 3)], fixed=[1])
    for method in "exact", "mip", "greedy", "concave-greedy":
        result = rl.solve(problem, method)
        assert (result.objective, result.solution.loads.to_dict()) == (7, {0: 3, 1: 0})
        assert result.guarantee.applies == (method in ("exact", "mip"))
    with pytest.raises(rl.InvalidSolutionError, match="a fixed site has no server: 1"):
        problem.check(problem.solution(({(0, 0): 3}, {0: [1, 0]})))


def test_the_limit_counts_all_types_together():
    problem = rl.FacilityLocation([[0]], [3], [(2, 1), (1, 1), (3, 9)], servers_per_site=1)
    assert rl.solve(problem).objective == 9
    with pytest.raises(rl.InvalidSolutionError, match="servers_per_site is 1"):
        problem.check(problem.solution(({(0, 0): 3}, {0: [1, 1, 0]})))
    assert "servers_per_site" in rl.solve(problem, "greedy").guarantee.reason
    with pytest.raises(rl.NotApplicableError, match="servers_per_site"):
        rl.solve(problem, "concave-greedy")


def test_a_limit_that_cannot_bind_leaves_the_guarantees():
    problem = rl.FacilityLocation([[0, 1]], [6], [(2, 1), (5, 2)], servers_per_site=3)
    assert rl.solve(problem, "concave-greedy").guarantee.applies


def test_greedy_declines_where_it_fills_a_clients_only_site():
    problem = rl.FacilityLocation([[0, 5], [1, INF]], [2, 2], [(2, 1)], servers_per_site=1)
    with pytest.raises(rl.NotApplicableError, match="filled every site"):
        rl.solve(problem, "greedy")
    assert rl.solve(problem).objective == 14


def test_a_lack_of_room_is_named():
    with pytest.raises(rl.InfeasibleError, match=r"demand is 9, but .* can carry only 8"):
        rl.FacilityLocation([[0, 0]], [9], [(2, 1), (1, 1)], servers_per_site=2)
    costs = [[0, INF, INF], [1, 1, INF], [1, 1, 1]]
    table = rl.FacilityLocation(costs, [3, 4, 1], [(3, 1)], servers_per_site=1)
    graph = nx.empty_graph(3)
    graph.add_edge(0, 1, delay=1, cost=1)
    placement = rl.ReplicaPlacement(graph, [3, 4, 1], [(3, 1)], 2, servers_per_site=1)
    cause = "a demand of 7, from 0, 1, can go only to 0, 1, where .* room for 6"
    for problem, greedy in (table, "greedy"), (placement, "pseudopolynomial"):
        for method in "exact", "mip", "lp", greedy:
            with pytest.raises(rl.InfeasibleError, match=cause):
                rl.solve(problem, method)


@pytest.mark.parametrize("most", [2, 10**7, 10**30])
def test_huge_loads_and_limits(most):
    size = 2 * 10**12 // min(most, 10**7)
    problem = rl.FacilityLocation(
        [[0, 1]], [3 * 10**12], [(size, 7)], servers_per_site=most, fixed=[1]
    )
    result = rl.solve(problem, time_limit=5)
    expected = {2: 10**12 + 21, 10**7: 10**12 + 7 * 15e6, 10**30: 7 * 15e6 + 7}[most]
    assert result.objective == pytest.approx(expected, rel=1e-6)


def test_both_models_of_replica_placement_have_the_rules():
    graph = nx.path_graph("abc")
    nx.set_edge_attributes(graph, 1, "delay"), nx.set_edge_attributes(graph, 1, "cost")
    problem = rl.ReplicaPlacement(graph, {"a": 5}, [(2, 10)], 2, servers_per_site=2, fixed=["c"])
    for name in "routes", "links":
        model = rl.model(problem, formulation=name)
        assert rl.solve_model(model).objective == rl.solve(problem).objective == 42
    assert re.search("few_servers.*\nfixed_open", str(rl.formulation(problem)))


@pytest.mark.parametrize("name", ["facility-location", "replica-placement"])
def test_the_variants_are_saved_only_when_in_use(name, tmp_path):
    plain = rl.generate(name, size=6)
    assert not {"servers_per_site", "fixed"} & set(plain.arguments())
    rl.save(type(plain)(**plain.arguments(), servers_per_site=2, fixed=[2, 1]), tmp_path / "a.json")
    again = rl.load(tmp_path / "a.json").arguments()
    assert (again["servers_per_site"], again["fixed"]) == (2, [1, 2])


@pytest.mark.parametrize(
    "bad",
    [*({"servers_per_site": x} for x in (0, 1.5, True, [1], INF)), {"fixed": [1]}, {"fixed": 0}],
)
def test_bad_variants_are_named(bad):
    with pytest.raises(rl.InputError, match=next(iter(bad))):
        rl.FacilityLocation([[0, 0]], [1], [(1, 1)], sites=[0], **bad)


def test_a_cap_file_keeps_its_capacities_and_demands(tmp_path):
    (path := tmp_path / "cap.txt").write_text("2 2\ncapacity 10.\ncapacity 20.\n4\n4 12\n2\n2 10\n")
    arguments = rl.read_arguments(path, servers_per_site=1, capacity=5)
    assert rl.solve(rl.FacilityLocation(**arguments)).objective == 30 + 3 + 3 + 2
    with pytest.raises(rl.InputError, match="give --capacity"):
        rl.read_arguments(path, servers_per_site=1)
    with pytest.raises(rl.InputError, match="only with servers_per_site"):
        rl.read_arguments(path, capacity=5)
    path.write_text("2 2\n5 10.\n5 20.\n4\n4 12\n0\n2 10\n")
    with pytest.raises(rl.InputError, match="client 2 has no demand"):
        rl.read_arguments(path, servers_per_site=1)


def test_published_capacitated_facility_location(benchmarks):
    if not (table := benchmarks.parent / "hard-benchmarks" / "optima.csv").is_file():
        pytest.skip("the capacitated instances are not beside RATIOLAB_BENCHMARKS")
    rows = pd.read_csv(table).query("parameters == 'demand=splittable'")
    assert len(rows)
    for row in rows.itertuples():
        arguments = rl.read_arguments(table.parent / row.set / row.file, servers_per_site=1)
        result = rl.solve(rl.FacilityLocation(**arguments))
        assert (result.status, result.objective) == ("optimal", pytest.approx(row.value, abs=1e-3))


@pytest.mark.slow
def test_proofs_close_with_both_rules(tmp_path):
    for seed in range(60):
        arguments = drawn(seed, *[(4, 3), (12, 8)][seed % 3 > 0])
        with infeasible_if(not has_room(**arguments)):
            result = rl.solve(rl.FacilityLocation(**arguments), proof=tmp_path / "proof.json")
            verdict = rl.verify(tmp_path / "proof.json")
            assert verdict.lower == verdict.upper == result.objective, seed


@pytest.mark.parametrize(
    ("costs", "opening", "cost"),
    [([[0, 3], [4, 0]], 9, 12), ([[0, 3], [4, 0]], 1, 2), ([[0, np.inf], [np.inf, 1]], 9, 19)],
)
def test_a_first_plan_even_if_greedy_has_no_time(costs, opening, cost):
    problem = rl.FacilityLocation.uncapacitated(costs, [opening] * 2)
    with clock.running(0):
        answer = first_plan(problem)
    assert 0 < answer.lower_bound <= problem.check(answer.solution) == cost
