"""`matching` on enough clients that it starts from a sample's prices."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import ratiolab as rl
from ratiolab import clock, trace
from ratiolab.solvers.delay import matching


@pytest.fixture(autouse=True)
def _sample_early(monkeypatch):
    monkeypatch.setattr(matching, "_MANY", 0)


def instance(seed, n):
    rng = np.random.default_rng(seed)
    k = int(rng.integers(2, 9))
    distances = [
        cdist(rng.random((n, 2)), rng.random((k, 2))) * 1000,
        rng.integers(0, 3, (n, k)) * 1.0,
        np.zeros((n, k)),
        10 ** rng.uniform(-12, 12, (n, k)),
        abs(np.sort(rng.random(n))[:, None] - rng.random(k)) * 1000,
    ][seed % 5]
    barred = rng.random((n, k)) < rng.choice([0, 0.3])
    barred[np.arange(n), np.arange(n) % k] = False
    distances[barred] = np.inf
    scale, most = rng.choice([1, 1e-200, 1e200]), rng.choice([-(-n // k), n // k + 20, n // 2 + 1])
    slopes = rng.choice([0, 0.01, 1, 5], rng.choice([1, k])) * np.ones(k)
    return rl.MeanDelay(distances * scale, [f"linear:{a * scale}" for a in slopes], capacity=most)


def with_every_copy(problem):
    server, load = np.nonzero(np.isfinite(problem.marginal_costs))
    costs = problem.distances[:, server] + problem.marginal_costs[server, load]
    return costs[linear_sum_assignment(costs)].mean()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_it_equals_the_papers_matching_whatever_the_shortlists(seed, monkeypatch):
    problem = instance(seed, 420)
    expected = with_every_copy(problem)
    assert rl.solve(problem, "matching").objective == pytest.approx(expected, rel=1e-12, abs=0)
    problem = instance(seed, 7000)  # only after a sample of a sample are the lists short
    state = matching._one_by_one(problem.distances, problem.marginal_costs)
    expected = problem.check(problem.assigned(state.server))
    for slack in 3.0, 0.01:
        monkeypatch.setattr(matching, "_SLACK", slack)
        assert rl.solve(problem, "matching").objective == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_huge_price_in_the_sample_rounds_nothing_away(seed):
    """Half the clients just fit on the near servers; a sample may have too many of them."""
    rng = np.random.default_rng(seed)
    distances = rng.random((480, 4))
    left = rng.permutation(480) < 240
    distances[left, 2:] = distances[~left, :2] = 1e30
    problem = rl.MeanDelay(distances, "linear:0.001", capacity=120)
    expected = with_every_copy(problem)
    assert rl.solve(problem, "matching").objective == pytest.approx(expected, rel=1e-12)


def test_a_shortage_is_found():
    distances = np.random.default_rng(0).random((2000, 4))
    distances[:1001, 2:] = np.inf
    problem = rl.MeanDelay(distances, "linear:1", capacity=[500, 500, 900, 900])
    with pytest.raises(rl.InfeasibleError, match="1,001 clients"):
        rl.solve(problem, "matching")


def test_it_keeps_to_the_clock_and_can_be_recorded():
    problem = instance(0, 500)
    with clock.running(0), pytest.raises(clock.OutOfTime):
        matching.matching(problem)
    with trace.recording() as steps:
        recorded = rl.solve(problem, "matching").objective
    assert [step["client"] for step in steps] == list(range(500))
    assert recorded == pytest.approx(rl.solve(problem, "matching").objective, rel=1e-12, abs=0)
