"""Maximal covering, p-dispersion and backup cover, against their models and plain restatements."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.solvers.covering.maximal_greedy import dependent_rounding
from ratiolab.solvers.exact.covering import maximal, maximal_heuristics


def scattered(seed, size):
    rng = np.random.default_rng(seed)
    return rl.Network.from_points(rng.random((size, 2))), rng.integers(1, 20, size)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["plain", "real", "flow", "packing"])
def test_the_search_proves_the_models_optimum_without_local_search(kind, seed, monkeypatch):
    monkeypatch.setattr(maximal_heuristics.CoverageSearch, "attempt", lambda self: None)
    network, demand = scattered(seed, 12 if kind == "packing" else 40)
    capacity = {"flow": 7, "packing": 30}.get(kind)
    demand = {"flow": None, "real": demand / 7e9}.get(kind, demand)
    problem = rl.MaximalCovering(network, 4, 0.25, capacity, demand=demand, fixed=[0][:seed])
    exact = rl.solve(problem)
    assert exact.status == "optimal"
    assert exact.objective == pytest.approx(rl.solve(problem, "mip").objective, rel=1e-6, abs=0)


def test_greedy_opens_the_site_that_covers_most_and_clients_take_the_nearest():
    network, demand = scattered(1, 60)
    result = rl.solve(rl.MaximalCovering(network, 6, 0.2, demand=demand), "greedy", trace=True)
    near, waiting, chosen = network.distances <= 0.2, demand.copy(), []
    for _ in range(6):
        chosen.append(int((waiting @ near).argmax()))
        waiting[near[:, chosen[-1]]] = 0
    assert result.steps["center"].tolist() == chosen
    assert result.solution.left_out == np.flatnonzero(waiting).tolist()
    nearest = network.distances[waiting == 0][:, chosen].min(axis=1)
    assert result.solution.distances == pytest.approx(nearest)
    assert rl.plot_steps(result).axes


def test_rounding_keeps_each_probability_and_correlates_negatively():
    shares, rng = np.array([0.9, 0.2, 1, 0.5, 0, 0.7, 0.4]), np.random.default_rng(0)
    drawn = np.array([np.isin(range(7), dependent_rounding(shares, 4, rng)) for _ in range(3000)])
    assert set(drawn.sum(axis=1)) == {3, 4}
    assert drawn.mean(axis=0) == pytest.approx(shares, abs=0.03)
    for group in map(list, itertools.combinations(range(7), 2)):
        assert (~drawn[:, group]).all(axis=1).mean() <= (1 - shares[group]).prod() + 0.03


@pytest.mark.parametrize("method", ["greedy", "lp-rounding"])
def test_the_guarantee_is_withheld_only_where_demands_are_packed(method):
    def bound(capacity, **variants):
        problem = rl.MaximalCovering(nx.path_graph(6), 2, 1, capacity, **variants)
        return rl.solve(problem, method).guarantee.bound

    ratio = pytest.approx(math.e / (math.e - 1))
    assert bound(2, fixed=[0]) == bound(9, demand=[3] * 6) == ratio
    assert bound(4, demand=[1, 2, 3, 1, 2, 3]) is None


def test_many_points_need_no_matrix_and_no_time():
    network, demand = scattered(0, 12_000)
    covering = rl.MaximalCovering(network, 20, 0.01, demand=demand)
    for problem in covering, rl.Dispersion(network, 9):
        result = rl.solve(problem, time_limit=0)
        assert 0 < result.objective <= result.upper_bound < math.inf
    assert not network.has_distances


@pytest.mark.parametrize(("seed", "k"), [(0, 3), (1, 5), (2, 6)])
def test_dispersion_is_that_of_enumeration_without_local_search(seed, k, monkeypatch):
    monkeypatch.setattr("ratiolab.solvers.exact.covering.dispersion.spread", lambda *_: False)
    network = scattered(seed, 16)[0]
    sets = np.array(list(itertools.combinations(range(16), k)))
    gaps = [network.distances[u, v] for u, v in itertools.combinations(sets.T, 2)]
    result = rl.solve(rl.Dispersion(network, k))
    assert (result.status, result.objective) == ("optimal", np.min(gaps, axis=0).max())


def test_an_infinite_separation_is_refused_and_the_shorter_direction_counts():
    islands = nx.Graph([("a", "b"), ("c", "d")])
    with pytest.raises(rl.InputError, match=r"infinite.*'a', 'c'"):
        rl.Dispersion(islands, 2)
    assert rl.solve(rl.Dispersion(islands, 2, fixed=["a", "b"])).objective == 1
    with pytest.raises(rl.InputError, match=r"infinite.*'b', 'c'"):
        rl.solve(rl.Dispersion(nx.DiGraph([("a", "b"), ("a", "c")]), 2))
    result = rl.solve(rl.Dispersion([[0, 9], [2, 0]], 2), "greedy")
    assert (result.objective, result.guarantee.applies) == (2, False)


@pytest.mark.slow
@pytest.mark.parametrize("self_serving", [True, False])
@pytest.mark.parametrize("capacity", [None, 6])
def test_copies_agree_with_the_model_and_survive_saving(self_serving, capacity, tmp_path):
    network = scattered(3, 24)[0]
    problem = rl.DominatingSet(network, 0.4, capacity, copies=2, self_serving=self_serving)
    rl.save(problem, tmp_path / "copies.json")
    exact = rl.solve(rl.load(tmp_path / "copies.json"))
    assert (exact.status, exact.objective) == ("optimal", rl.solve(problem, "mip").objective)
    assert rl.solve(problem, time_limit=0).objective >= exact.objective
    if capacity is None:
        assert problem.check(problem.solution(exact.solution.centers)) == exact.objective
    assert "copies" not in rl.DominatingSet(network, 0.4).arguments()


NETWORK, DEMAND = scattered(5, 90)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        (rl.MaximalCovering(NETWORK, 9, 0.17, demand=DEMAND), "split-count"),
        (rl.MaximalCovering(nx.path_graph(4), 2, 1, 10, demand=[6, 7, 6, 2]), "split-client"),
        (rl.Dispersion(nx.cycle_graph(5), 2), "clique"),
        (rl.Dispersion(nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(5)), 5), "split-level"),
    ],
)
def test_a_proof_by_linear_programs_closes(problem, kind, tmp_path, monkeypatch):
    monkeypatch.setattr(maximal, "_by_multipliers", lambda *_: None)
    result = rl.solve(problem, proof=(path := tmp_path / "proof.json"))
    interval = rl.verify(path)
    assert interval.lower == interval.upper == result.objective
    assert kind in {step["step"] for step in json.loads(path.read_text())["steps"]}


def test_the_duals_alone_find_and_prove_the_optimum(monkeypatch):
    monkeypatch.setattr(maximal_heuristics.CoverageSearch, "attempt", lambda self: None)
    monkeypatch.setattr(maximal, "_by_multipliers", lambda *_: None)
    monkeypatch.setattr(maximal, "_by_highs", lambda *_: None)
    problem = rl.MaximalCovering(NETWORK, 9, 0.17, demand=2000 * DEMAND, fixed=[3])
    exact, greedy, mip = (rl.solve(problem, method) for method in ("exact", "greedy", "mip"))
    assert greedy.objective < exact.objective == exact.upper_bound == mip.objective


def test_comparisons_and_hunts_divide_the_optimum_by_the_objective():
    path = rl.Dispersion(nx.path_graph(7), k=4)
    assert rl.compare(path, ["greedy"]).rows()[1]["ratio"] == 2
    found = rl.hunt("maximal-covering", "greedy", 1.05, instances=40)
    assert (
        found.violated and found.ratio == rl.solve(found.problem).objective / found.result.objective
    )
