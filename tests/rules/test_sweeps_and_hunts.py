import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import catalogue
from ratiolab.harness.varying import varied
from ratiolab.hunting.ground import ground_of
from ratiolab.hunting.moves import without
from ratiolab.hunting.side_constraints import built, sketch_of
from ratiolab.problems.side_constraints import side_arguments
from ratiolab.sweeping.cases import cases
from ratiolab.sweeping.experiment import grids_of

TOWNS = (
    "name;x;y;region;cost\na;0;0;W;1\nb;1;0;W;5\nc;2;0;W;2\nd;10;0;E;2\ne;11;0;E;5\nf;12;0;E;1\n"
)
EXPERIMENT = """version = 1
datasets = ["towns.csv"]
reading = { metric = "euclidean" }
[[sweep]]
problem = "p-median"
parameters = { k = 4, rules = [
    [],
    ["at most 1 per region"],
    ["budget 2 of cost in towns.csv", { rule = "apart", distance = 3 }],
    ["at least 5 of a, b"],
] }
[[sweep]]
problem = "max-delay"
parameters = { servers = [["a", "b", "e"]], congestion = "linear:1", k = [1, 2], min_load = 2 }
"""
RULED = [name for name in catalogue() if "rules" in side_arguments(type(rl.generate(name, 4)))]


def instances(experiment, **settings):
    found = [case for grid in grids_of(experiment, settings) for case in cases(grid)]
    return [(case.parameters, case.build()) for case in found]


@pytest.mark.slow
def test_an_experiment_with_rules_is_run_stored_and_reported(tmp_path):
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "runs.toml").write_text(EXPERIMENT)
    table = rl.sweep(tmp_path / "runs.toml", database=tmp_path / "runs.db", workers=1)
    exact = table[table.method == "exact"]
    assert exact.objective.fillna(-1).tolist() == [2, 4, 6, -1, 17, 4]
    assert "at least 5 of 'a', 'b'" in exact.note.iloc[3]
    assert table[table.method == "local-search"].status.tolist() == ["feasible", *["declined"] * 3]
    rl.write_report(tmp_path / "runs.db")
    page = (tmp_path / "runs.html").read_text("utf-8")
    assert "budget 2 of cost in towns.csv; open sites at least 3 apart" in page


def test_the_rules_of_one_list_hold_together_on_generated_instances():
    parameters = {"rules": ["apart 5", rl.AtMost(0, [1])], "max_distance": [90, 99]}
    found = instances("p-median", sizes=6, parameters=parameters)
    assert [(len(x.rules), x.max_distance) for _, x in found] == [(2, 90), (2, 99)]
    assert found[0][0]["rules"] == "apart 5; at most 0 of 1"
    with pytest.raises(rl.InputError, match="say 'region in FILE'"):
        instances("p-median", parameters={"rules": "at most 1 per region"})
    with pytest.raises(rl.InputError, match="'min_load' is not an option"):
        instances("p-dispersion", parameters={"min_load": 1})


def test_rules_that_read_alike_are_told_apart():
    budgets = [[rl.Budget(costs, 2)] for costs in ([1, 2, 3], [3, 2, 1])]
    found = instances([rl.PMedian(nx.path_graph(3), 1)], parameters={"rules": budgets})
    assert len({labels["rules"] for labels, _ in found}) == 2


def test_a_generated_delay_problem_can_choose_its_servers():
    choosing, plain = rl.generate("max-delay", 9, servers=5, k=2), rl.generate("max-delay", 9, k=5)
    assert (choosing.k, plain.k) == (2, None)
    assert np.array_equal(choosing.distances, plain.distances)


def after(problem, move):
    ground = ground_of(catalogue()[problem.name])
    return built(type(problem), ground.finish(move(sketch_of(problem, ground.sketch)).arguments()))


def test_rules_follow_their_sites_through_the_moves():
    rules = [rl.AtMost(1, ["c", "d"]), rl.Requires("b", "d"), rl.Budget([1, 2, 3, 4], 6)]
    problem = rl.PMedian(nx.complete_graph("abcd"), 2, rules=rules, min_load=2)
    # Labels belong to positions, so without the first node, b is called a.
    moved = after(problem, lambda sketch: without(sketch, "node", 0))
    assert list(map(str, moved.rules[:2])) == ["at most 1 of 'b', 'c'", "'a' requires 'c'"]
    assert (moved.rules[2].costs.tolist(), moved.min_load) == ([2, 3, 4], 2)
    fewer = after(problem, lambda sketch: sketch.taken("node", [0, 1]))
    assert list(map(str, fewer.rules)) == ["a budget of 6"]


@pytest.mark.parametrize("name", RULED)
def test_every_family_keeps_a_starts_rules(name):
    plain = rl.generate(name, 5)
    sites = list(varied(plain, {"rules": []}).side_constraints.labels)
    rules = [rl.AtLeast(1, sites[-1:]), rl.Requires(*sites[:2]), rl.Budget(range(len(sites)), 9)]
    problem = varied(plain, {"rules": rules})
    again = after(problem, lambda sketch: sketch)
    assert again.side_constraints.digest() == problem.side_constraints.digest()


def best(problem):
    return rl.solve(problem).solution


@pytest.mark.parametrize("name", ["p-median", "balanced-centers", "dominating-set"])
def test_the_optimum_without_the_rules_does_not_steer_a_hunt(name, monkeypatch):
    from ratiolab.hunting.search import Search

    scores, examine = [], Search.examine

    def spied(*arguments):
        found = examine(*arguments)
        scores.extend([found.trial.score] if found else [])
        return found

    monkeypatch.setattr(Search, "examine", spied)
    given = {"rules": [rl.AtLeast(2, [0, 1])], "capacity": None}
    found = rl.hunt(name, best, given=given, instances=30, size=5)
    assert (found.ratio, set(scores), len(found.problem.rules)) == (1, {1}, 1)


def test_a_method_that_ignores_a_starts_rule_is_caught_and_shrunk():
    def careless(problem):
        return best(varied(problem, {"rules": None}))

    start = rl.PMedian(nx.path_graph("abcde"), 1, rules=[rl.AtMost(0, ["c"])])
    found = rl.hunt("p-median", careless, 1, starts=start, instances=60)
    assert (found.finding, len(found.problem.rules)) == ("invalid", 1)
    assert found.problem.size < 5


def test_a_violation_on_a_ruled_start_of_points():
    start = rl.PMedian(rl.Network.from_points([[0, 0], [1, 1], [2, 2]]), 1, rules=[rl.Apart(1)])
    found = rl.hunt("p-median", lambda _: [0], 1.1, starts=start, instances=1)
    assert found.finding == "violation"
    assert found.confirmed == (found.problem.network.links is not None)
