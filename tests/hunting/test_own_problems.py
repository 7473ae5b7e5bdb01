"""Subsets of nodes, metrics, additive terms, and problems without a model."""

import sqlite3
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.hunting.by_type import by_type
from ratiolab.hunting.moves import without
from ratiolab.hunting.rational import confirms


@pytest.mark.parametrize(
    ("nodes", "terminals", "left"),
    [
        ({"graph": nx.path_graph("abcd")}, {"b", "d"}, {"a", "c"}),
        ({"lengths": np.ones((4, 4))}, [1, 3], [0, 2]),
        ({"edges": [(0, 1), (1, 2), (2, 3)]}, (1, 3), (0, 2)),
    ],
)
def test_a_subset_follows_its_nodes(nodes, terminals, left):
    sketch = by_type(nodes | {"terminals": terminals, "root": max(terminals), "cost": [3, 1, 0, 2]})
    arguments = without(sketch, "of 4", 0).arguments()
    assert (arguments["terminals"], arguments["root"]) == (left, max(left))
    assert arguments["cost"] == [1, 0, 2]
    assert not by_type(nodes | {"capacities": [1, 3]}).tables["capacities"].optional


@pytest.mark.slow
def test_a_hunt_reaches_four_terminals_and_leaves_no_useless_node(textbook):
    found = rl.hunt("steiner-tree", "distance-network", 1.49, size=7, instances=1500, seed=3)
    assert (found.finding, found.confirmed) == ("violation", True)
    assert (len(found.problem.graph), len(found.problem.terminals)) == (5, 4)
    assert found.varied["terminals"].startswith("2 to ")


def test_a_matrix_is_repaired_and_the_hunt_says_what_it_varied(textbook):
    found = rl.hunt("k-center", "farthest-first", size=6, instances=300, given={"k": 2})
    assert found.ratio == 2 and found.refused < 0.15 * found.instances
    assert list(found.varied) == ["lengths"] and found.held == ["k"]
    assert f"most often, {next(iter(found.refusals))}" in found.summary()


def test_a_problem_without_a_model(textbook):
    problem = rl.generate("k-center", size=5)
    assert rl.methods("k-center")["method"].tolist() == ["exact", "farthest-first"]
    assert set(rl.compare(problem).to_frame()["verdict"]) <= {"holds", "no guarantee"}
    for call in rl.model, rl.formulation, lambda problem: rl.solve(problem, "mip"):
        with pytest.raises(rl.InputError, match="without a model"):
            call(problem)
    with pytest.raises(rl.InputError, match='unless `methods` has an "exact"'):
        rl.register(textbook.KCenter)


def test_a_violation_that_is_only_rounding_is_dropped(textbook):
    def confirmed(times, bound):
        problem = textbook.Makespan(times, 2)
        worse, better = (rl.evaluate(problem, {0: 0, 1: 0, 2: machine}) for machine in (0, 1))
        return confirms(rl.Ground(), worse, better, bound)

    assert confirmed([0.1, 0.2, 0.3], 2) is False and confirmed([0.1, 0.2, 0.3], 1.999) is True
    assert confirmed([Fraction(1, 3), 1, Fraction(4, 9)], 4 / 3) is False


def one_bin_each(plus):
    return rl.guaranteed(1, plus=plus)(lambda problem: dict(enumerate(range(problem.size))))


@pytest.mark.parametrize(("plus", "verdict"), [(2, "holds"), (1.9, "violated")])
def test_an_additive_term_in_comparisons(textbook, plus, verdict):
    row = rl.compare(textbook.BinPacking([1, 1, 1], 9), [one_bin_each(plus)]).rows()[1]
    assert (row["ratio"], row["verdict"]) == (3, verdict)
    assert f"at most 1 × the optimum + {plus}" in row["note"]


def test_an_additive_term_where_the_problem_maximises(textbook):
    def verdict(plus):
        method = rl.guaranteed(0.5, plus=plus)(lambda problem: [0])
        return rl.compare(textbook.Knapsack([1, 8], [1, 1], 1), [method]).rows()[1]["verdict"]

    assert (verdict(3), verdict(2.9)) == ("holds", "violated")


def test_a_hunt_must_beat_the_additive_term(textbook):
    found = rl.hunt("bin-packing", one_bin_each(2), size=6, instances=300)
    assert (found.finding, found.confirmed, found.problem.size) == ("violation", True, 4)
    assert not rl.hunt("bin-packing", one_bin_each(2), size=3, instances=60).violated


def test_fractions_are_saved(textbook, tmp_path):
    rl.save(textbook.Makespan([Fraction(1, 3), 2], 2), tmp_path / "thirds.json")
    assert rl.load(tmp_path / "thirds.json").times == [Fraction(1, 3), 2]


@pytest.mark.slow
def test_a_sweep_stores_the_term_and_writes_its_summary(textbook, tmp_path):
    instances, methods = [textbook.BinPacking([1, 1, 1], 9)], [one_bin_each(2)]
    table = rl.sweep(instances, methods=methods, database=tmp_path / "runs.db", workers=1)
    assert table["verdict"].tolist()[-1] == "holds" and table["ratio"].max() > 1
    with sqlite3.connect(tmp_path / "runs.db") as database:
        assert database.execute("SELECT max(plus) FROM runs").fetchone() == (2,)
    database.close()
    rl.save(rl.sweep_summary(table), tmp_path / "summary.tex")
    text = (tmp_path / "summary.tex").read_text()
    assert "problem & method & runs & median ratio" in text and "& 3 & 1 and a term &" in text


def test_a_checker_that_works_in_floats_confirms_nothing(textbook):
    class Rooted(textbook.Makespan):
        def check(self, solution):
            return super().check(solution) ** 0.5

    worse, better = (rl.evaluate(Rooted([1, 2], 2), {0: 0, 1: machine}) for machine in (0, 1))
    assert confirms(rl.Ground(), worse, better, 1.1) is None
