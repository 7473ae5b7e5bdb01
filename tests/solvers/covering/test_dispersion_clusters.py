"""p-dispersion on clusters, against enumeration and against the search on all distances."""

import itertools

import numpy as np
import pytest

import ratiolab as rl
from ratiolab import clock
from ratiolab.basics.points import Points
from ratiolab.solvers.covering.dispersion import farthest_first
from ratiolab.solvers.exact.covering import dispersion

KINDS = [{}, {"rounding": "nearest"}, {"whole": True}, {"metric": "great-circle"}]


def network(xy, **kind):
    return rl.Network(range(len(xy)), Points(xy.astype(float), **kind))


@pytest.mark.parametrize("seed", range(32))
def test_against_enumeration(seed, monkeypatch):
    monkeypatch.setattr(dispersion, "MAX_SITES", 0)
    rng = np.random.default_rng(seed)
    points = network(rng.integers(0, rng.choice([3, 8, 60]), (12, 2)), **KINDS[seed % 4])
    sites, k = rng.permutation(12)[:10].tolist(), int(rng.integers(3, 7))
    fixed = sites[: seed % 3]
    optimum = max(
        min(points.distances[pair] for pair in itertools.combinations([*fixed, *rest], 2))
        for rest in itertools.combinations(sites[len(fixed) :], k - len(fixed))
    )
    result = rl.solve(rl.Dispersion(points, k, sites=sites, fixed=fixed))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.slow
@pytest.mark.parametrize("k", [4, 7])
def test_against_the_search_on_all_distances(k, monkeypatch):
    problem = rl.Dispersion(network(np.random.default_rng(k).random((300, 2))), k)
    expected = rl.solve(problem)
    monkeypatch.setattr(dispersion, "MAX_SITES", 0)
    result = rl.solve(problem)
    assert (result.status, expected.status) == ("optimal",) * 2
    assert result.objective == pytest.approx(expected.objective)


def test_a_hurried_start_has_k_sites_and_a_valid_bound():
    problem = rl.Dispersion(network(np.random.default_rng(0).random((30, 2))), 5)
    with clock.running(0):
        order, radius = farthest_first(problem, hurried=True)
    assert len(set(order.tolist())) == 5
    assert problem.separation(order) < rl.solve(problem).objective <= 2 * radius


def test_the_closest_of_many_open_sites():
    problem = rl.Dispersion(network(np.random.default_rng(0).random((1200, 2))), 1100)
    opened = np.arange(100, 1200)
    assert problem.separation(opened) == (problem.among(opened) + 9 * np.eye(1100)).min()
