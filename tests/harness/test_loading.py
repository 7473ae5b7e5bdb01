"""`load` on saved results, solutions, comparisons, curves and tables."""

import datetime
import json
import math
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.harness.catalogue import CATALOGUE

LABELS = {
    "text": lambda i: f"=ü > {i}",
    "digits and numbers": lambda i: [i // 2, str(i // 2)][i % 2],
    "floats and integers": lambda i: [i, i + 0.5][i % 2],
    "huge": lambda i: 2**70 + i,
    "tuples": lambda i: (i // 2, ("a", i % 2)),
    "frozensets": lambda i: frozenset({"a", "b", i}),
    "dates": lambda i: datetime.date(2020, 1, i + 1),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


@pytest.fixture
def again(path):
    """Save and load. What was loaded must save as the same file."""

    def reloaded(thing, problem):
        rl.save(thing, path)
        loaded = rl.load(path, problem)
        rl.save(loaded, copy := path.with_name("copy.json"))
        assert copy.read_text("utf-8") == path.read_text("utf-8")
        return loaded

    return reloaded


def edit(path, change):
    change(data := json.loads(path.read_text("utf-8")))
    path.write_text(json.dumps(data))


def without_hints(data):
    del data["for_load"]


def labelled(label):
    """An instance of every problem that has labels, on a ring with parallel links."""
    nodes = [label(i) for i in range(6)]
    ring = nx.MultiGraph()
    for i, pair in enumerate(nx.utils.pairwise(nodes, cyclic=True)):
        ring.add_edge(*pair, weight=i + 1, delay=1, cost=5 + i)
        ring.add_edge(*pair, weight=9, delay=2, cost=1)
    index = pd.Index(nodes, dtype=object, tupleize_cols=False)
    table = pd.DataFrame(np.arange(18.0).reshape(6, 3) % 7, index, index[3:])
    yield rl.BalancedCenters(ring, 2, outliers=2)
    yield rl.CenterAssignment(ring, nodes[:3], 5, copies=2)
    yield rl.WeightedCenters(ring, [1, 2, 3, 1, 2, 3], 4)
    yield rl.PMedian(ring, 2, demand=[1, 2, 3, 0, 5, 6])
    yield rl.MaximalCovering(ring, 1, 2)
    yield rl.DominatingSet(ring, 4)
    yield rl.TolerantSet(ring, 2)
    yield rl.Dispersion(ring, 3)
    yield rl.Orientation(ring)
    yield rl.SemiMatching({node: nodes[i % 2 : 3] for i, node in enumerate(nodes)})
    yield rl.MaxDelay(table, "linear:1")
    yield rl.MeanDelay(table, "linear:1")
    yield rl.FacilityLocation(table, [2] * 6, [(5, 3), (2, 2)])
    yield rl.RoundTrip(ring, nodes[0], nodes[2], 6)
    yield rl.ReplicaPlacement(ring, [2] * 6, [(7, 30)], 5)


@pytest.mark.parametrize("kind", LABELS)
def test_every_kind_of_label_comes_back(kind, again):
    for problem in labelled(LABELS[kind]):
        result = rl.solve(problem)
        loaded = again(result, problem)
        assert loaded.objective == problem.check(loaded.solution) == result.objective
        for name, table in result.solution.tables().items():
            pd.testing.assert_frame_equal(loaded.solution.tables()[name], table)


def test_a_frozenset_may_have_been_written_in_another_order(path):
    problem = rl.BalancedCenters(nx.path_graph([frozenset({1, 2}), frozenset({3})]), 2)
    rl.save(rl.solve(problem), path)
    assert "{1, 2}" in path.read_text()
    path.write_text(path.read_text().replace("{1, 2}", "{2, 1}"))
    assert set(rl.load(path, problem).solution.centers) == set(problem.network.labels)


def test_labels_that_are_written_alike_are_not_guessed(path):
    problem = rl.BalancedCenters(nx.path_graph([datetime.date(2020, 1, 1), "2020-01-01"]), 1)
    rl.save(rl.solve(problem), path)
    with pytest.raises(rl.InputError, match="two labels"):
        rl.load(path, problem)


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_a_plan_is_drawn_and_saved_again_with_its_saved_instance(name, tmp_path, path):
    result = rl.solve(rl.generate(name, 7, seed=1))
    rl.save(result.problem, tmp_path / "instance.json")
    rl.save(result, path)
    loaded = rl.load(path, rl.load(tmp_path / "instance.json"))
    assert rl.plot(loaded).axes[0].get_title() == rl.plot(result).axes[0].get_title()
    books = []
    for thing in result, loaded:
        rl.save(thing, tmp_path / "plan.xlsx")
        books.append(pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None))
    assert list(books[0]) == list(books[1])
    for sheet in books[0]:
        pd.testing.assert_frame_equal(books[0][sheet], books[1][sheet])


@pytest.mark.parametrize("name", CATALOGUE)
def test_another_instance_refuses_it_even_without_hints(name, path):
    rl.save(rl.solve(rl.generate(name, 7, seed=1)), path)
    edit(path, without_hints)
    with pytest.raises(rl.InputError, match=r"saved\.json: this result does not belong"):
        rl.load(path, rl.generate(name, 7, seed=2))


@pytest.mark.parametrize(
    ("region", "crs"),
    [((8, 48, 12, 52), 4326), ((178, -19, 182, -16), 4326), ((4e5, 2e5, 4.4e5, 2.3e5), 27700)],
)
def test_regions_on_earth_come_back_from_degrees(region, crs, path):
    points = np.random.default_rng(0).uniform(region[:2], region[2:], (4, 2))
    problem = rl.AreaPartition(
        dict(zip([(0, 1), "b", 3, "3"], points, strict=True)), region, crs=crs
    )
    rl.save(result := rl.solve(problem), path)
    for now, then in zip(
        rl.load(path, problem).solution.shapes, result.solution.shapes, strict=True
    ):
        assert now.symmetric_difference(then).area < 1e-6 * then.area


def line(k=2, lengths=(1, 2, 3, 4), **more):
    return rl.BalancedCenters(rl.Network.from_edges("abcd", "bcde", lengths), k, **more)


@pytest.mark.parametrize(
    ("other", "complaint"),
    [
        (line(3), "its k is 2, and the instance's is 3"),
        (line(capacity=4), "its capacity is None"),
        (line(lengths=(0.5, 2, 3, 4)), "the distance in its table assignment"),
        (line(demand=[1, 1, 1, 1, 2]), "the demand_served in its table"),
        (line(fixed=["a"]), "fixed site"),
        (rl.BalancedCenters(nx.path_graph(5), 2), "the instance has no '"),
        (rl.PMedian(line().network, 2), "it is of balanced-centers"),
        (None, r"use load\(path, problem\)"),
        ("instance.json", "not a str"),
    ],
)
def test_what_does_not_fit_is_named(other, complaint, path):
    rl.save(rl.solve(line()), path)
    with pytest.raises(rl.InputError, match=complaint):
        rl.load(path, other)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda data: data.update(objective=1), "its objective is 1, but the checker's is 3"),
        (lambda data: data["solution"]["centers"].append("a"), "does not serve itself"),
        (lambda data: data["solution"]["assignment"].pop(), "does not belong"),
        (lambda data: data.pop("seconds"), "damaged.*'seconds' is missing"),
        (lambda data: data.update(solution=7), "damaged"),
        (lambda data: data.update(status="best"), "damaged.*no status"),
        (lambda data: data["guarantee"].update(bound="x"), "damaged"),
        (lambda data: data.update(version=2), "version 2"),
        (lambda data: data.update(format="ratiolab-instance"), "without a problem"),
        (lambda data: data.clear(), "no result"),
    ],
)
def test_an_altered_file_is_refused(change, complaint, path):
    rl.save(rl.solve(line()), path)
    edit(path, change)
    with pytest.raises(rl.InputError, match=complaint):
        rl.load(path, line())


@pytest.mark.parametrize("make", [lambda graph: rl.PMedian(graph, 2), rl.Orientation])
def test_the_instance_may_list_its_data_in_another_order(make, path):
    links = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e")]
    rl.save(result := rl.solve(make(nx.Graph(links))), path)
    loaded = rl.load(path, make(nx.Graph(links[::-1])))
    assert loaded.solution.loads.to_dict() == result.solution.loads.to_dict()


def test_a_loaded_status_says_what_it_rests_on(again):
    result = rl.solve(line())
    assert "as saved" in again(result, line()).summary()
    assert "as saved" not in result.summary()


def shuffled(problem, rng):
    return problem.solution(rng.choice(list("abcde"), 2, replace=False))


def test_bounds_draws_and_bare_solutions(again):
    problem = line()
    relaxed = rl.solve(problem, "lp")
    pd.testing.assert_frame_equal(again(relaxed, problem).duals, relaxed.duals, check_dtype=False)
    drawn = rl.solve(problem, shuffled, repeats=5)
    assert again(drawn, problem).draws == drawn.draws
    assert again(drawn.solution, problem).centers == drawn.solution.centers


def own_objective(model):
    model.objective.deactivate()
    model.own = pyo.Objective(expr=model.open["a"] - 7)


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (lambda model: model.open["a"].fix(1), False),
        (own_objective, False),
        (lambda model: model.served["e"].deactivate(), True),
        (lambda model: pyo.TransformationFactory("core.relax_integer_vars").apply_to(model), True),
    ],
)
def test_an_edited_models_result(change, broken, again):
    change(model := rl.model(problem := line()))
    result = rl.solve_model(model, relaxed=broken)
    loaded = again(result, problem)
    assert (bool(loaded.broken), loaded.objective) == (broken, result.objective)
    assert type(loaded.solution) is type(result.solution)


def test_a_load_that_is_split_over_two_routes_to_one_site(again):
    graph = nx.complete_graph(3)
    for link in graph.edges.values():
        link.update(delay=1, cost=1)
    problem = rl.ReplicaPlacement(graph, {0: 2}, [(2, 5)], 4, 1, 1, sites=[2])
    model = rl.model(problem, "links")
    model.narrow = pyo.Constraint(expr=model.bandwidth[0, 2, 0] <= 1)
    routes = again(rl.solve_model(model), problem).solution.routes
    assert sorted(route.path_there for route in routes) == [[0, 1, 2], [0, 2]]


def test_the_first_release_did_not_mark_a_models_own_objective(path):
    own_objective(model := rl.model(line()))
    rl.save(result := rl.solve_model(model), path)
    later = ["for_load", "objective_name", "base_objective", "broken", "upper_bound", "warnings"]
    edit(path, lambda data: [data.pop(key) for key in later])
    loaded = rl.load(path, line())
    assert (loaded.objective, loaded.base_objective) == (-7, result.base_objective)


@pytest.mark.parametrize("name", ["balanced-centers", "maximal-covering"])
def test_a_comparison_keeps_its_table_and_its_picture(name, again):
    problem = rl.generate(name, 8)
    comparison = rl.compare(problem)
    loaded = again(comparison, problem)
    pd.testing.assert_frame_equal(loaded.to_frame(), comparison.to_frame())
    assert repr(loaded) == repr(comparison)
    assert len(rl.plot(loaded).axes[0].get_yticks()) == len(comparison.results)


def test_a_curve_keeps_its_rows_its_plans_and_what_it_replaced(again, path):
    curve = rl.tradeoff(line(1), capacity=[2, 3, None], k=2, fixed=["a"])
    loaded = again(curve, line(1))
    assert repr(loaded) == repr(curve)
    assert loaded.outcomes[2].status == "infeasible"
    assert loaded[math.inf].solution.centers == curve[math.inf].solution.centers
    assert rl.plot(loaded).axes[0].lines
    with pytest.raises(rl.InputError, match="does not belong"):
        rl.load(path, line(1, lengths=(1, 2, 3, 40)))


def test_a_table_needs_no_instance_and_is_not_taken_for_one(again, path):
    table = pd.DataFrame({"node": [(0, 1), "b"], "km": [1.5, math.nan]})
    pd.testing.assert_frame_equal(again(table, None), table)
    assert CliRunner().invoke(app, ["solve", str(path)], catch_exceptions=False).exit_code == 2


@pytest.mark.parametrize("name", ["makespan", "knapsack", "tour"])
def test_a_users_problem_opens_with_or_without_hints(name, textbook, again, path):
    result = rl.solve(problem := rl.generate(name, 5))
    assert again(result, problem).solution.decisions == result.solution.decisions
    edit(path, without_hints)
    assert rl.load(path, problem).solution.decisions == result.solution.decisions


@dataclass(repr=False)
class Pick(rl.Solution):
    items: set
    memo: dict = field(init=False, default_factory=dict)


class Picking(rl.Problem):
    name = "picking"

    def __init__(self, least):
        self.least = least

    def check(self, solution):
        return sum(solution.items)


def test_a_users_own_type_of_solution_needs_the_hints(again, path):
    unused = rl.Formulation(print, print)
    rl.register(Picking, unused, methods={"exact": lambda problem: Pick({problem.least})})
    assert again(rl.solve(Picking(3)), Picking(3)).solution == Pick({3})
    edit(path, without_hints)
    with pytest.raises(rl.InputError, match="do not say how to make it again"):
        rl.load(path, Picking(3))


def test_a_result_is_saved_and_opened_although_its_instance_cannot_be(again, monkeypatch):
    def refuse(_):
        raise NotImplementedError

    result = rl.solve(problem := line())
    monkeypatch.setattr(type(problem), "arguments", refuse)
    assert again(result, problem).solution.centers == result.solution.centers


def test_an_argument_may_be_too_large_for_floating_point(again):
    assert again(rl.solve(line(10**400)), line(10**400)).objective == 0
