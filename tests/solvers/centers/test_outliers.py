"""Outliers, and tables of clients × sites, from the constructor to the picture."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.models.centers import decode

REMOTE = rl.Network.from_edges([0, 1, 2, 3], [1, 2, 3, 4], [1, 1, 50, 50])
PROBLEM = rl.BalancedCenters(REMOTE, k=1, outliers=2)


@pytest.mark.parametrize("method", ["exact", "mip", "greedy-disks", "greedy-disks+polish"])
def test_the_remote_clients_are_left_out(method):
    result = rl.solve(PROBLEM, method)
    assert (result.objective, result.solution.left_out) == (1, [3, 4])
    assert result.solution.summary() == "1 centre: 1; 2 left out: 3, 4"


def test_outliers_count_demand_and_relieve_capacity_and_separate_parts():
    heavy = rl.BalancedCenters(REMOTE, k=1, outliers=2, demand=[1, 1, 1, 3, 1])
    assert rl.solve(heavy).objective == 50
    assert rl.solve(rl.BalancedCenters(REMOTE, k=1, capacity=3, outliers=2)).objective == 1
    with pytest.raises(rl.InfeasibleError, match="cannot serve 5 nodes, even with 1 left out"):
        rl.BalancedCenters(REMOTE, k=1, capacity=3, outliers=1)
    parts = nx.Graph([("a", "b"), ("b", "c"), ("x", "y")])
    assert rl.solve(rl.BalancedCenters(parts, k=1, outliers=2)).solution.left_out == ["x", "y"]
    for method in "exact", "mip", "greedy-disks":
        with pytest.raises(rl.InfeasibleError, match="outliers 1"):
            rl.solve(rl.BalancedCenters(parts, k=1, outliers=1), method)


@pytest.mark.parametrize("outliers", [-1, 0.05, "2", None, True, float("nan")])
def test_bad_outliers_are_refused(outliers):
    with pytest.raises(rl.InputError, match="outliers must be"):
        rl.BalancedCenters(REMOTE, k=1, outliers=outliers)


def test_the_checker_names_who_may_not_be_left_out():
    assert PROBLEM.check(PROBLEM.solution({0: 1, 1: 1, 2: 1, 3: 1})) == 51
    assert PROBLEM.solution([1]).left_out == [3, 4]
    with pytest.raises(
        rl.InvalidSolutionError, match=r"3 is left out \(2, 3, 4\), but outliers is 2"
    ):
        PROBLEM.check(PROBLEM.solution({0: 1, 1: 1}))
    with pytest.raises(rl.InvalidSolutionError, match="does not serve itself: 1"):
        PROBLEM.check(PROBLEM.solution({0: 1, 2: 1, 3: 1}))


def test_only_methods_that_know_outliers_answer():
    assert list(rl.compare(PROBLEM).results) == ["exact", "greedy-disks"]


def test_tables_and_files_name_who_is_left_out(tmp_path):
    result = rl.solve(PROBLEM)
    rl.save(result, tmp_path / "plan.csv")
    header, *_, served, _, left_out = (tmp_path / "plan.csv").read_text().split()
    assert header == "client,server,distance,nearest_center,nearest_distance"
    assert (served, left_out) == ("2,1,1.0,1,1.0", "4,,,1,101.0")
    rl.save(result, tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())["solution"]
    assert saved["left_out"] == [{"client": 3}, {"client": 4}]
    assert saved["assignment"][-1] == {"client": 4, "server": None, "distance": None}
    again = PROBLEM.solution(result.solution.to_frame().set_index("client")["server"])
    assert again.left_out == [3, 4]


def test_an_instance_names_outliers_only_if_it_has_them(tmp_path):
    rl.save(PROBLEM, tmp_path / "some.json")
    assert rl.load(tmp_path / "some.json").outliers == 2
    rl.save(rl.BalancedCenters(REMOTE, k=1), tmp_path / "none.json")
    assert "outliers" not in (tmp_path / "none.json").read_text()


def test_the_command_line_takes_outliers(tmp_path):
    (links := tmp_path / "links.csv").write_text("source,target,length\na,b,1\nb,c,1\nc,d,50\n")
    words = ["solve", "balanced-centers", str(links), "-k", "1", "--outliers", "1"]
    assert "1 left out: 'd'" in CliRunner().invoke(app, words).stdout


@pytest.mark.parametrize("network", [REMOTE, pd.DataFrame([[1], [2], [9]], list("abc"), ["S"])])
@pytest.mark.parametrize("outliers", [1, 5])
def test_pictures_mark_and_name_who_is_left_out(network, outliers):
    result = rl.solve(rl.BalancedCenters(network, k=1, outliers=outliers))
    ax, left_out = rl.plot(result).axes[0], result.solution.left_out
    (crosses,) = [dots for dots in ax.collections if dots.get_label() == "left out"]
    assert len(crosses.get_offsets()) == len(left_out) > 0
    assert set(map(str, left_out)) <= {text.get_text() for text in ax.texts}


def test_a_model_without_served_decodes_to_what_its_variables_hold():
    problem = rl.BalancedCenters(REMOTE, k=1)
    m = rl.model(problem)
    for variable in m.component_data_objects(pyo.Var):
        variable.value = 0
    nobody = decode(problem, m)
    assert (nobody.left_out, nobody.radius, len(nobody.to_frame())) == ([0, 1, 2, 3, 4], 0, 5)
    m.open[1].value = m.open[4].value = m.assign[0, 1].value = 1
    solution = decode(problem, m)
    assert (solution.centers, solution.left_out) == ([1, 4], [1, 2, 3, 4])


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("method", ["supplier", "greedy-disks"])
def test_a_table_has_the_guarantee_only_if_it_is_part_of_a_metric(method, flipped):
    def guarantee(far):
        table = pd.DataFrame([[1, 1], [1, far], [2, 2]], list("abc"), ["S", "T"])
        return rl.solve(rl.BalancedCenters(table.T if flipped else table, k=1), method).guarantee

    assert guarantee(3).bound == 3
    pair = "'T' to 'b'" if flipped else "'b' to 'T'"
    assert f"from {pair} is 4, but only 3" in guarantee(4).reason
    assert not guarantee(np.inf).applies
