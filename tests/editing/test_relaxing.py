"""Rules dropped on purpose, starts from the problem's own solutions, and rules on links."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import ratiolab as rl
from ratiolab.backends import solving as backend
from ratiolab.backends.checking import broken_rows
from ratiolab.backends.program import Claim
from ratiolab.basics.figures import figure
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.harness.editing.origin import edited
from ratiolab.harness.editing.starts import start_for
from tests.conformance.cases.replicas import mix_optimum


def leave_out(m, most, sites):
    for i in m.clients:
        m.served[i].set_value(sum(m.assign[i, j] for j in sites) <= 1)
    m.enough = pyo.Constraint(expr=sum(m.assign.values()) >= len(m.clients) - most)


def test_clients_may_be_left_unserved_on_purpose(m, towns, tmp_path):
    leave_out(m, 2, m.sites)
    with pytest.raises(rl.InvalidSolutionError, match="relaxed=True"):
        rl.solve_model(m)
    trios = itertools.combinations(range(12), 3)
    least = min(np.sort(towns.distances[:, trio].min(axis=1))[-3] for trio in trios)
    for model in (m, rl.to_pulp(m)):
        result = rl.solve_model(model, relaxed=True)
        assert (result.status, result.objective, result.base_objective) == ("optimal", least, None)
        unserved = set(towns.labels) - set(result.solution.assignment.index)
        assert set(result.broken) == {f"served[{town}]" for town in unserved}
        assert (len(unserved), len(result.solution.centers)) == (2, 3)
    assert "broken rules" in result.summary()
    assert "radius" not in result.summary()
    rl.save(result, tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["broken"] == list(result.broken)


def test_values_that_no_solution_type_holds_come_back_as_a_table():
    m = rl.model(rl.MaxDelay([[1, 4], [1, 6], [20, 30]], "linear:2"))
    leave_out(m, 1, m.servers)
    result = rl.solve_model(m, relaxed=True)
    assert (result.status, result.objective, result.broken) == ("optimal", 5, ("served[2]",))
    assert result.solution.assignment.to_dict() == {0: 0, 1: 0}
    assert list(result.solution.to_frame()) == ["variable", "index", "value"]
    with pytest.raises(rl.InputError, match="cannot show these values"):
        rl.plot(result)


def test_a_dropped_rule_that_is_not_broken_changes_nothing(m):
    m.only_open["Oak", "Alder"].deactivate()
    m.far = pyo.Constraint(expr=m.assign["Oak", "Alder"] == 0)
    result = rl.solve_model(m, relaxed=True)
    assert (result.objective, result.objective_name, result.broken) == (11, "radius", ())


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name != "area-partition"])
def test_every_problems_own_solution_is_a_start(name):
    problem = rl.generate(name, size=7, seed=3)
    for formulation in (None, "links") if name == "replica-placement" else (None,):
        current = edited(rl.model(problem, formulation))
        start = start_for(current, [rl.solve(problem).solution])
        program = current.translation.program
        assert not len(broken_rows(program, start, 1e-6))
        value = current.origin.declared.bound(problem, abs(program.value(start)))
        assert value == pytest.approx(rl.solve(problem).objective)


def test_a_solver_that_finds_nothing_in_time_leaves_the_start_with_clients_assigned_anew(
    monkeypatch,
):
    problem = rl.generate("balanced-centers", size=30, k=4, capacity=30)
    m = rl.model(problem)
    m.objective.expr = sum(m.distance[arc] * m.assign[arc] for arc in m.arcs)
    honest = backend.run_highs

    def too_slow(program, *rest):
        return Claim("stopped") if program.upper[:30].sum() == 30 else honest(program, *rest)

    monkeypatch.setattr(backend, "run_highs", too_slow)
    result = rl.solve_model(m, time_limit=600)
    assert result.base_objective == rl.solve(problem).objective
    nearest = problem.network.distances[:, result.solution.opened].min(axis=1).sum()
    assert (result.status, result.objective) == ("feasible", pytest.approx(nearest))
    title = rl.plot(result).axes[0].get_title()
    assert f"own objective {figure(nearest)}" in title


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_model_on_links_agrees_where_no_link_is_limited(seed):
    problem = rl.generate("replica-placement", size=6, seed=seed, symmetric=seed < 2)
    result = rl.solve(problem, "mip", formulation="links")
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(rl.solve(problem).objective),
    )


def cheapest_within(graph, demand, sites, types, max_delay, limits):
    """By giving each unit of demand every round trip in turn; alpha is 1 and beta 2."""

    def trips(i):
        for j in sites:
            ways = (
                list(nx.all_simple_edge_paths(graph, *ends)) or [[]] for ends in ((i, j), (j, i))
            )
            for there, back in itertools.product(*ways):
                if sum(graph.edges[link]["delay"] for link in there + back) <= max_delay:
                    yield j, there + back + back

    best, units = math.inf, [i for i, count in demand.items() for _ in range(count)]
    for plan in itertools.product(*(list(trips(i)) for i in units)):
        used, served = [link for _, links in plan for link in links], [j for j, _ in plan]
        if all(used.count(link) <= most for link, most in limits.items()):
            servers = sum(mix_optimum(types, served.count(j)) for j in sites)
            best = min(best, servers + sum(graph.edges[link]["cost"] for link in used))
    return best


@pytest.mark.slow
def test_limits_on_links_against_enumeration():
    bound = split = 0
    for seed in range(30):
        rng, graph = np.random.default_rng(seed), nx.complete_graph(4)
        for link in graph.edges.values():
            link.update(delay=int(rng.integers(1, 5)), cost=int(rng.integers(0, 6)))
        data = {0: 2, 1: 1}, [2, 3], [(2, 9), (3, 11)], int(rng.integers(8, 12))
        limits = {link: int(rng.integers(0, 6)) for link in graph.to_directed().edges}
        problem = rl.ReplicaPlacement(graph, data[0], data[2], data[3], 1, 2, data[1])
        m = rl.model(problem, "links")
        m.limits = pyo.ConstraintList()
        for link, most in limits.items():
            m.limits.add(m.bandwidth[*link, 0] <= most)
        if (optimum := cheapest_within(graph, *data, limits)) == math.inf:
            with pytest.raises(rl.InfeasibleError):
                rl.solve_model(m)
            continue
        result = rl.solve_model(m)
        assert (result.status, result.objective) == ("optimal", optimum)
        reserved = result.solution.links.groupby(["source", "target"]).bandwidth.sum()
        assert all(amount <= limits[link] for link, amount in reserved.items())
        bound += optimum > rl.solve(problem).objective
        split += result.solution.to_frame().duplicated(["client", "site"]).any()
    assert bound >= 10
    assert split >= 2


@pytest.mark.slow
def test_too_many_paths_are_declined_with_the_remedy():
    problem = rl.generate("replica-placement", size=30, max_delay=800)
    with pytest.raises(rl.NotApplicableError, match="lower max_delay"):
        rl.model(problem, "links")
