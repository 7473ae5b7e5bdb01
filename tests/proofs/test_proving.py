"""Writing proofs and checking them, as a user does."""

import ast
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.basics.points import Points
from ratiolab.cli import app
from ratiolab.verify import PROBLEMS, arctan, power, sine

WORST = Path(__file__).parents[2] / "docs" / "worst"


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_the_printed_script_runs_without_anything_installed(tmp_path):
    script, good, bad = tmp_path / "verify.py", tmp_path / "p.json.gz", tmp_path / "bad.json"
    script.write_text(command("verify", "--script").stdout, "utf-8")
    network = "topohub:sndlib/germany50"
    assert not command("solve", "balanced-centers", network, "-k", 5, "--proof", good).exit_code

    def run(*words):
        line = [sys.executable, "-I", "-S", script, *words]
        return subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, check=False)

    checked = run(good, "--json")
    assert checked.returncode == 0
    assert json.loads(checked.stdout) == json.loads(command("verify", good, "--json").stdout)
    assert json.loads(checked.stdout)["lower"] == json.loads(checked.stdout)["upper"] == 226.46

    rl.solve(rl.load(good), proof=bad)
    bad.write_text(json.dumps(json.loads(bad.read_text()) | {"bound": 300}))
    assert (run(bad).returncode, command("verify", bad).exit_code) == (1, 1)
    assert "step" in run(bad).stderr
    assert [run(*words).returncode for words in (["missing"], [script], [])] == [2, 2, 2]


def test_the_checker_has_no_floating_point():
    source = command("verify", "--script").stdout
    nodes = list(ast.walk(ast.parse(source)))
    assert source.isascii()  # so that it survives any terminal and redirection
    assert not [x for x in nodes if isinstance(x, ast.Constant) and isinstance(x.value, float)]
    assert not [x for x in nodes if isinstance(x, ast.Name) and x.id == "float"]
    assert not [x for x in nodes if isinstance(x, ast.Div)]


def test_its_series_meet_identities_to_the_precision_claimed():
    one = 10**40
    pi = 4 * arctan(one, one, one)
    assert abs(pi - 31415926535897932384626433832795028841971) < 10**4
    for degrees in (-359, -90, 0, Fraction(1, 7), 30, 123, 449):
        across, up = sine(degrees + 90, pi, one), sine(degrees, pi, one)
        assert abs(across**2 + up**2 - one**2) < 10**6 * one
        assert up / one == pytest.approx(np.sin(np.radians(float(degrees))), abs=1e-14)
    assert abs(power(7, Fraction(4, 3)) ** 3 / 7**4 - 1) < Fraction(1, 10**35)


def test_a_problem_without_proofs_is_refused_before_solving(path):
    def never(problem):
        raise AssertionError

    with pytest.raises(rl.NotApplicableError, match="no proofs for round-trip"):
        rl.solve(rl.generate("round-trip"), never, proof=path)
    with pytest.raises(rl.InputError, match="not a folder"):
        rl.solve(rl.generate("max-delay"), never, proof=path / "p.json")
    with pytest.raises(rl.InputError, match="name of a file"):
        rl.solve(rl.generate("max-delay"), never, proof=True)


def test_an_approximation_is_proved_beside_the_optimum(path):
    problem = rl.load(WORST / "balanced-centers.log-centers.json")
    assert rl.solve(problem, "log-centers", proof=path).objective == 8
    interval = rl.verify(path)
    assert (interval.lower, interval.upper, interval.rival) == (1, 1, 8)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_saved_worst_cases_prove_their_ratios(name):
    for file in WORST.glob(f"{name}.*.json"):
        interval, hunt = rl.verify(file), json.loads(file.read_text("utf-8"))["hunt"]
        assert interval.lower == pytest.approx(interval.upper, rel=1e-7)
        less, more = sorted((interval.rival, interval.upper))
        assert more == pytest.approx(hunt["ratio"] * less) or "rounding" in hunt["method"]


@pytest.mark.slow
def test_a_hunt_saves_its_counterexample_with_a_proof(path):
    found = rl.hunt("balanced-centers", "hochbaum-shmoys", 1.2, instances=200)
    rl.save(found, path)
    interval = rl.verify(path)
    assert interval.rival > 1.2 * interval.upper
    assert rl.load(path).size == found.problem.size


@pytest.mark.slow
@pytest.mark.parametrize("name", ["max-delay", "facility-location", "balanced-centers"])
def test_at_a_time_limit_the_file_states_its_own_bound(name, path):
    problem = rl.generate(name, size=400)
    result, interval = rl.solve(problem, proof=path, time_limit=0.4), rl.verify(path)
    assert interval.upper == pytest.approx(result.objective)
    assert interval.lower <= result.lower_bound * (1 + 1e-7)
    short = interval.lower < result.lower_bound * (1 - 1e-7)
    assert ("the proof's bound is only" in result.note) == short


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-200, 1e-9, 0.1, 1 / 3, 1e14, 1e140])
def test_any_unit(unit, proved):
    rng = np.random.default_rng(1)
    xy, costs = rng.integers(0, 9, (12, 2)) * unit, rng.integers(1, 9, (9, 4)) * unit
    roads = rl.Network.from_edges(range(11), range(1, 12), rng.integers(1, 4, 11) * unit)
    proved(rl.BalancedCenters(roads, 3, 4))
    proved(rl.WeightedCenters(roads, rng.integers(1, 4, 12) * unit, 6 * unit, 5))
    proved(rl.DominatingSet(roads, 3 * unit, 6 * unit, demand=rng.integers(1, 4, 12) * unit))
    proved(rl.FacilityLocation(costs, [2] * 9, [(5, 7 * unit), (3, 5 * unit)]))
    for kind in rl.MaxDelay, rl.MeanDelay:
        proved(kind(costs, f"mm1:5.5,{9 * unit}"))
        proved(kind.on_line(xy[:8, 0], xy[8:, 1], f"power:{unit},1.7"))
    if unit > 1e-100:  # below that, floating point loses the squares
        proved(rl.BalancedCenters(rl.Network.from_points(xy), 3, 5))


def test_every_way_to_give_distances(proved):
    rng = np.random.default_rng(2)
    cities, matrix = rng.uniform(-80, 80, (9, 2)), rng.integers(1, 9, (6, 3)).astype(float)
    globe, grid = rl.Network.from_points(cities, "great-circle"), nx.grid_2d_graph(3, 3)
    one_way = rl.Network.from_edges("abcda", "bcdac", [1, 2, 3, 4, 0], directed=True)
    housed = pd.DataFrame([[0, 5], [1, 1], [1, 5], [7, 0]], list("abcd"), list("ad"))
    for network in globe, grid, one_way, housed, one_way.to_frame():
        proved(rl.BalancedCenters(network, 2, 5))
    proved(rl.BalancedCenters(grid, 2, sites=[(2, 2), (0, 1), (0, 0)], fixed=[(0, 0)]))
    proved(rl.BalancedCenters(matrix, 2, {0: 2, 1: 4, 2: 3}, sites=[2, 0, 1]))
    for kind in rl.MaxDelay, rl.MeanDelay:
        proved(kind.from_points(cities[:6], cities[6:], "linear:900", metric="great-circle"))
        proved(kind.on_network(one_way, ["c", "a"], np.sqrt, clients=list("dbc")))


@pytest.mark.parametrize("p", [1, 1.5, 2, 7, 1e6, np.inf])
def test_every_norm(p, proved):
    proved(rl.Orientation(nx.lollipop_graph(7, 9), p))
    proved(rl.SemiMatching({"a": [1], "b": [1], "c": [1, 2], "d": [3]}, p, servers=[1, 2, 3, 4]))


@pytest.mark.slow
def test_published_optima(published, proved):
    row = published("balanced-k-center", file="pmed1.txt")[1]
    problem = rl.BalancedCenters(rl.read_network(row["path"]), 5, int(row["L_incl_centre"]))
    assert proved(problem)["bound"] == pytest.approx(row["value"])


def test_sites_that_differ_only_for_a_client_without_demand(proved, path):
    costs = [[1, 1, 1, 2], [2, 2, 0.5, 2], [1, 1, 2, 1]]
    proved(rl.FacilityLocation(costs, [0, 1, 3], [(2, 7), (1, 4)]))
    assert rl.verify(path).lower == 18.5


@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_site_is_fixed(k, proved, path):
    proved(rl.BalancedCenters(1 - np.eye(3), k, sites=[0], fixed=[0]))
    assert rl.verify(path).lower == 1


def test_a_budget_that_buys_more_than_all_the_sites(proved, path):
    star = nx.star_graph(4)
    for problem in (
        rl.BalancedCenters(star, 4, 2, sites=[0, 1, 2]),
        rl.WeightedCenters(star, [1, 2, 3], 100, 2, sites=[0, 1, 2]),
    ):
        proved(problem)
        assert rl.verify(path).lower == 2


def test_small_differences_are_not_lost(proved):
    proved(rl.FacilityLocation([[1 / 3]], [1], [(1, 1)]))
    proved(rl.WeightedCenters(nx.path_graph(2), [1, 10**9], 10**9))
    proved(rl.BalancedCenters(nx.path_graph([frozenset("ab"), -np.inf, 1.5]), 1))
    table = pd.DataFrame([[0, 1], [0, 1], [1, 1]], list("abc"), list("st"))
    capacity, demand = {"s": 1e10, "t": 1e11}, [5e9, 5e9 + 1, 3e10 + 0.5]
    proved(rl.BalancedCenters(table, 2, capacity, demand=demand))


@pytest.mark.parametrize(
    "problem",
    [
        rl.BalancedCenters(
            rl.Network([0, 1], Points(np.array([[1.2, 0], [2.2, 0]]), whole=True)), 1
        ),
        rl.DominatingSet(
            rl.Network.from_points([(5e6 + 0.2, 4e6), (5e6 + 0.3, 4e6)]), (5e6 + 0.3) - (5e6 + 0.2)
        ),
        rl.BalancedCenters(rl.Network.from_points([(5e6 + 0.2, 4e6), (5e6 + 0.3, 4e6 + 0.1)]), 1),
        rl.BalancedCenters(rl.Network.from_points([(0, 0), (179.9999999, 0)], "great-circle"), 1),
        rl.MaxDelay([[0]] * 3, "mm1:3.0000001"),
        rl.MeanDelay([[0]] * 3, "mm1:3.00000001"),
    ],
)
def test_where_floating_point_is_off_the_proof_is_valid_and_says_so(problem, path):
    result, interval = rl.solve(problem, proof=path), rl.verify(path)
    assert interval.lower < interval.upper * (1 - 1e-9)
    assert "the proof" in result.note
