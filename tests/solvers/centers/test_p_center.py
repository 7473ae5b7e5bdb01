"""The search on a subset of clients, made to treat small instances as it does large ones."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import ratiolab as rl
from ratiolab import clock
from ratiolab.basics.links import Links
from ratiolab.basics.points import Points
from ratiolab.kernels.spatial import neighbours
from ratiolab.search.presolve import Core
from ratiolab.solvers.exact.p_center import local_search, search
from ratiolab.solvers.exact.p_center.centers import Centers


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(neighbours, "_FEW_PAIRS", 0)
    monkeypatch.setattr(local_search, "_FEW_CLIENTS", 0)
    monkeypatch.setattr(local_search, "_ENOUGH_SITES", 0.1)


def network(rng, n):
    xy, kind = rng.integers(0, 12, (n, 2)) * 5.0, rng.integers(6)
    if kind < 4:
        ways = [{}, {"metric": "great-circle"}, {"rounding": "down"}, {"whole": True}]
        return rl.Network(range(n), Points(xy, **ways[kind]))
    tails, heads = rng.integers(n, size=(2, 3 * n))
    return rl.Network(range(n), Links(tails, heads, rng.integers(0, 9, 3 * n) / 10, kind == 5))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_radius_and_its_proof_agree_with_enumeration(seed, as_if_large, tmp_path):
    for trial in range(25):
        rng = np.random.default_rng([seed, trial])
        n, k = int(rng.integers(5, 22)), int(rng.integers(1, 5))
        sites = np.sort(rng.choice(n, rng.integers(k, n + 1), replace=False)).tolist()
        fixed = sites[: rng.integers(2) * rng.integers(k + 1)]
        distances = network(np.random.default_rng([trial, seed]), n).distances
        choices = (list(c) for c in combinations(sites, k) if set(fixed) <= set(c))
        optimum = min(distances[:, c].min(axis=1).max() for c in choices)
        try:
            unmeasured = network(np.random.default_rng([trial, seed]), n)
            problem = rl.BalancedCenters(unmeasured, k, sites=sites, fixed=fixed)
            result = rl.solve(problem, proof=tmp_path / "proof.json")
        except rl.InfeasibleError:
            assert optimum == math.inf
            continue
        interval = rl.verify(tmp_path / "proof.json")
        assert result.status == "optimal"
        assert [result.objective, interval.lower, interval.upper] == pytest.approx([optimum] * 3)


def test_duals_alone_give_a_bound_that_the_checker_accepts(monkeypatch, tmp_path):
    problem = rl.BalancedCenters(
        rl.Network.from_points(np.random.default_rng(0).random((90, 2))), 6
    )
    optimum = rl.solve(problem).objective
    monkeypatch.setattr(search, "_SIMPLEX", 0)
    result = rl.solve(problem, time_limit=2, proof=tmp_path / "proof.json")
    assert 0 < rl.verify(tmp_path / "proof.json").lower <= result.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(5))
def test_a_core_keeps_the_linear_program_and_its_duals_come_close(seed):
    xy = np.random.default_rng(seed).random((150, 2))
    near = np.linalg.norm(xy[:, None] - xy, axis=2) < 0.2

    def fractional(rows):
        return linprog(np.ones(rows.shape[1]), -1.0 * rows, -np.ones(rows.shape[0])).fun

    value = fractional(near)
    core = Core.of(sparse.csr_array(near), np.arange(150), 0.98 * value)
    assert len(core.sites) < 100
    assert fractional(core.cover.near) == pytest.approx(value)
    rows = near[core.clients]
    assert (rows <= rows[:, core.sites[core.stand_in]]).all()
    assert (core.refuting_duals() @ rows).max() <= 1 + 1e-12
    assert Core.of(sparse.csr_array(near), np.arange(150), value).refuting_duals() is None


def test_ten_thousand_points_are_proved_without_their_matrix():
    side = np.linspace(0, 100, 101)
    grid = rl.Network.from_points(np.dstack(np.meshgrid(side, side)).reshape(-1, 2))
    result = rl.solve(rl.BalancedCenters(grid, 4))
    assert (result.status, result.objective) == ("optimal", pytest.approx(25 * math.sqrt(2)))
    assert not grid.has_distances


def test_a_limit_of_zero_gives_a_solution_and_a_bound():
    parts = rl.Network.from_edges(range(0, 1100, 2), range(1, 1100, 2))
    assert rl.solve(rl.BalancedCenters(parts, 550), time_limit=0).objective == 1
    points = rl.Network.from_points(np.random.default_rng(0).random((1100, 2)))
    quick = rl.solve(problem := rl.BalancedCenters(points, 4), time_limit=0)
    assert 0 < quick.lower_bound <= rl.solve(problem).objective <= quick.objective
    assert rl.solve(rl.BalancedCenters(points, 2, fixed=[0, 1]), time_limit=0).status == "optimal"


def test_the_bisection_stops_when_time_runs_out_before_it_has_a_client():
    found = Centers(rl.generate("balanced-centers", size=50, k=3, capacity=None))
    with clock.running(0), pytest.raises(clock.OutOfTime):
        search.PCenterSearch(found, local_search.WeightingSearch(found)).bisect()


def test_a_table_with_very_many_sites_is_proved():
    rng = np.random.default_rng(1)
    table = np.linalg.norm(rng.random((50, 1, 2)) - rng.random((15_500, 2)), axis=2)
    assert rl.solve(rl.BalancedCenters(table, 21, sites=range(15_500))).status == "optimal"
