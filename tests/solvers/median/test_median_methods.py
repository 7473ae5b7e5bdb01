"""The p-median methods beside enumeration, the model and published optima."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.basics.points import Points
from ratiolab.kernels.subproblems.knapsacks import knapsack
from ratiolab.search.optimise import BranchAndBound
from ratiolab.solvers.exact.median import highs, relaxation, search
from ratiolab.solvers.exact.median.capacitated_heuristics import Annealing
from ratiolab.solvers.exact.median.heuristics import Swaps
from ratiolab.solvers.median import local_search
from ratiolab.solvers.median.costs import Space

MEASURES = [
    {},
    {"whole": True},
    {"rounding": "down"},
    {"rounding": "nearest"},
    {"metric": "great-circle"},
]


def points(seed, size, **measure):
    xy = np.random.default_rng(seed).integers(0, 60, (size, 2)).astype(float)
    return rl.Network(range(size), Points(xy, **measure))


def lawless(seed, size, unit=1.0, never=None):
    """Neither symmetric nor a metric, and so with a gap for the tree to close."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(20, 60, (size, size)) * unit
    matrix[rng.random((size, size)) < (0.3 if never else 0)] = never or 0
    np.fill_diagonal(matrix, 0)
    return matrix


def demands(seed, size):
    return np.random.default_rng(seed).integers(0, 9, size)


def costs(problem):
    distances = problem.places.distances
    allowed = np.isfinite(distances)
    return np.where(allowed, np.where(allowed, distances, 0) * problem.demands[:, None], np.inf)


def enumerated(problem):
    choices = np.array(list(itertools.combinations(range(len(problem.places.sites)), problem.k)))
    return costs(problem)[:, choices].min(axis=2).sum(axis=0).min()


@pytest.mark.parametrize("measure", MEASURES, ids=str)
def test_the_lists_hold_every_cost_within_reach(measure):
    size = 1_200
    problem = rl.PMedian(
        points(0, size, **measure), 9, demand=1 + demands(0, size), sites=range(0, size, 9)
    )
    space, table = Space(problem, problem.network.points), costs(problem)
    _, first, reach = space.nearest(opened := np.arange(9))
    assert np.c_[first, reach] == pytest.approx(np.sort(table[:, opened])[:, :2], rel=1e-14)
    found = np.full(table.shape, np.inf)
    for lists, block in space.in_blocks(reach, np.arange(space.m), 5_000):
        for j in block:
            entries = slice(lists.begin[j], lists.end[j])
            found[lists.client[entries], j] = lists.cost[entries]
    listed = np.isfinite(found)
    assert listed[table <= reach[:, None]].all()
    assert listed.mean() < 0.5
    assert np.allclose(found[listed], table[listed], rtol=1e-14, atol=0)


@pytest.mark.parametrize("room", [1, 10**6])
@pytest.mark.parametrize("k", [1, 4, 25])
def test_no_single_swap_improves_on_local_search(k, room, monkeypatch):
    monkeypatch.setattr(local_search, "_ROOM", room)
    for network in (points(k, 70), lawless(k, 70), points(k, 70, rounding="down")):
        problem = rl.PMedian(network, k, demand=demands(k, 70), fixed=[3] * (k > 1))
        result = rl.solve(problem, "local-search", epsilon=1e-9)
        table, opened = costs(problem), set(result.solution.opened.tolist())
        assert len(opened) == k
        for out in opened - set(problem.fixed):
            rest = table[:, list(opened - {out})].min(axis=1, initial=np.inf)
            assert np.minimum(rest[:, None], table).sum(axis=0).min() > result.objective - 1e-6


def test_the_bound_of_local_search_is_shown_only_for_a_metric_without_capacities():
    assert (
        rl.solve(rl.PMedian(points(0, 20), 3), "local-search", epsilon=0.5).guarantee.bound == 5.5
    )
    assert not rl.solve(rl.PMedian(lawless(0, 20), 3), "local-search").guarantee.applies
    with pytest.raises(rl.NotApplicableError, match="capacities"):
        rl.solve(rl.PMedian(points(0, 20), 3, 7), "local-search")
    with pytest.raises(rl.InputError, match="epsilon"):
        rl.solve(rl.PMedian(points(0, 20), 3), "local-search", epsilon=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "never"), [(1, None), (1 / 7, np.inf), (1e-200, None), (1e200, np.inf), (1, 1e18)]
)
def test_exact_agrees_with_enumeration_whatever_the_figures(unit, never):
    for seed in range(3):
        problem = rl.PMedian(lawless(seed, 40, unit, never), 3, demand=demands(seed, 40))
        result = rl.solve(problem)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(enumerated(problem), rel=1e-9, abs=0)


@pytest.mark.slow
def test_the_tree_finds_the_optimum_without_any_local_search(monkeypatch):
    for kind, name in itertools.product((Swaps, Annealing), ("start", "round_off")):
        monkeypatch.setattr(kind, name, lambda *_: None)
    for name in "_search_locally", "_ask_highs":
        monkeypatch.setattr(BranchAndBound, name, lambda *_: None)
    for seed, capacity in itertools.product(range(3), (None, 24)):
        problem = rl.PMedian(lawless(seed, 14), 3, capacity, demand=1 + demands(seed, 14) % 7)
        result = rl.solve(problem)
        assert (result.status, result.objective) == ("optimal", rl.solve(problem, "mip").objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_highs_finishes_what_the_root_leaves(seed):
    problem = rl.PMedian(lawless(seed, 30), 3, demand=demands(seed, 30))
    relaxed = search.relaxation_of(problem)
    swaps, best = relaxed.heuristics, relaxed.incumbent
    swaps.offer(swaps.opened)
    assert best.cost > enumerated(problem)
    highs.solve_by_radii(swaps, relaxed.tree().root)
    assert best.cost == enumerated(problem) == best.bound


def test_multipliers_from_some_of_the_sites_bound_all_of_them(monkeypatch, tmp_path):
    problem = rl.PMedian(points(1, 150), 3)
    table, pairs = costs(problem), itertools.combinations(range(150), 2)
    optimum = min(np.minimum(table[:, p].min(axis=1), table.T).sum(axis=1).min() for p in pairs)
    for name in "CORE", "MOST_ENTRIES":
        monkeypatch.setattr(relaxation, name, 1_000)
    result = rl.solve(problem, proof=tmp_path / "proof.json")
    assert rl.verify(tmp_path / "proof.json").lower == pytest.approx(result.lower_bound)
    assert 0.97 * optimum < result.lower_bound <= optimum <= result.objective * (1 + 1e-12)
    assert "at this size" in result.note


def test_a_knapsack_is_solved_or_else_overrated():
    rng = np.random.default_rng(0)
    subsets = np.array(list(itertools.product([0, 1], repeat=16)))
    for trial in range(20):
        size = rng.uniform(1, 9, 16)
        gain = size * (np.sort(rng.uniform(1, 2, 16))[::-1] if trial % 2 else 1)
        best, room = np.zeros(16, bool), rng.uniform(5, 50)
        most = knapsack(gain, size, 16, room, best, np.zeros(16, np.int64))
        optimum = (subsets @ gain)[subsets @ size <= room].max()
        assert size[best].sum() <= room
        assert most == pytest.approx(optimum) if trial % 2 else most >= optimum - 1e-12


def test_solving_regions_again_improves_a_valid_solution():
    problem = rl.PMedian(points(2, 120), 24, 30, demand=1 + demands(2, 120), fixed=[5, 6])
    relaxed = search.relaxation_of(problem)
    annealing, opened = relaxed.heuristics, relaxed.heuristics.opened
    before = annealing.offer_assignment(opened, opened[annealing.packed(opened)])
    for _ in range(4):
        relaxed._solve_region()
    assert problem.check(annealing.solution()) == pytest.approx(relaxed.incumbent.cost)
    assert relaxed.incumbent.cost < 0.9 * before < math.inf


@pytest.mark.parametrize("capacity", [None, 45])
def test_there_is_a_solution_at_once(capacity):
    result = rl.solve(rl.PMedian(points(0, 400), 10, capacity), time_limit=0)
    assert result.status == "feasible"


def test_many_points_need_no_matrix():
    xy = np.random.default_rng(0).uniform(0, 1e4, (21_000, 2))
    problem = rl.PMedian(rl.Network(range(len(xy)), Points(xy, rounding="down")), 2_000)
    assert rl.solve(problem, time_limit=0.3).status == "feasible"
    assert not problem.network.has_distances


def test_what_cannot_be_served_is_infeasible():
    apart = np.where(np.eye(4) + np.eye(4, k=1), 1 - np.eye(4), np.inf)
    with pytest.raises(rl.InfeasibleError, match="no choice of centres"):
        rl.solve(rl.PMedian(apart, 1))
    with pytest.raises(rl.InfeasibleError, match="no choice of centres"):
        rl.solve(rl.PMedian(nx.path_graph(3), 2, 3, demand=[2, 2, 2]))


def test_every_method_shows_the_mean():
    problem = rl.PMedian(nx.path_graph(3), 1, demand=[1, 1, 6])
    for method in ("exact", "mip", "local-search"):
        result = rl.solve(problem, method)
        assert (result.objective, result.solution.total, result.solution.mean) == (3, 3, 0.375)
        assert "mean distance 0.375" in str(result)
    assert (
        rl.solve(rl.PMedian(nx.path_graph(3), 1, demand=[1, 1, 6], weighted=False)).objective == 2
    )
    with pytest.raises(rl.InputError, match="weighted"):
        rl.PMedian(nx.path_graph(3), 1, weighted="no")


def test_a_saved_instance_is_the_same(tmp_path):
    variants = {"demand": demands(0, 20), "fixed": [2], "sites": range(9), "weighted": False}
    problem = rl.PMedian(points(0, 20, rounding="down"), 3, 40, **variants)
    rl.save(problem, tmp_path / "saved.json")
    loaded = rl.load(tmp_path / "saved.json")
    assert loaded.summary() == problem.summary()
    assert rl.solve(loaded).objective == rl.solve(problem).objective


@pytest.mark.slow
def test_proofs_that_branch_on_sites_and_on_clients_close(tmp_path):
    path, kinds = tmp_path / "proof.json", set()
    for seed, tight in itertools.product(range(8), (False, True)):
        demand = 20 + 3 * demands(seed, 24) + demands(seed + 9, 24)
        capacity, fixed = (demand.sum() // 6 + 4, range(5)) if tight else (None, None)
        problem = rl.PMedian(lawless(seed, 24), 6, capacity, demand=demand, fixed=fixed)
        result = rl.solve(problem, proof=path)
        interval = rl.verify(path)
        assert interval.lower == interval.upper == result.objective
        kinds |= {step["step"] for step in json.loads(path.read_text())["steps"]}
    assert kinds >= {"narrow", "split-level", "split-client"}
