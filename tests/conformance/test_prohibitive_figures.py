"""A huge figure that stands for "never" must not drown the others and yield a false proof."""

import numpy as np
import pytest

import ratiolab as rl

DECLINED_FROM = {
    ("balanced-centers", "lp"): 1e9,
    ("max-delay", "lp"): 1e9,
    ("max-delay", "mip"): 1e12,
    ("mean-delay", "lp"): 1e12,
    ("mean-delay", "mip"): 1e12,
}
"""The least figure that a method may decline, because it stands in the rows of the model."""


@pytest.mark.slow
def test_a_prohibitive_weight_refutes_no_feasible_radius():
    rng = np.random.default_rng(2)
    network = rl.Network.from_points(rng.random((700, 2)))
    weights = rng.integers(1, 101, 700).astype(float)
    weights[0] = 1e15
    result = rl.solve(rl.WeightedCenters(network, weights, 6227))
    assert result.objective == result.lower_bound == pytest.approx(0.0399472, abs=1e-7)


def with_figure(name, seed, figure):
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 100, (14, 6)).astype(float)
    table[0, 0] = table[3, 2] = figure
    if name == "facility-location":
        return rl.FacilityLocation(table, rng.integers(1, 9, 14), [(10, 90), (25, 200)])
    if name == "balanced-centers":
        return rl.BalancedCenters(table, 3, 5, sites=range(6))
    if name == "server-mix":
        types = [(int(size), size * rng.uniform(1, 1.2)) for size in rng.integers(20, 99, 6)]
        return rl.ServerMix(types + [(50, figure)] * (figure < np.inf), 1234)
    return {"max-delay": rl.MaxDelay, "mean-delay": rl.MeanDelay}[name](table, "linear:7")


@pytest.mark.slow
@pytest.mark.parametrize("figure", [1e9, 1e12, 1e13, 1e14, 1e15, 1e18])
@pytest.mark.parametrize(
    "name", ["facility-location", "balanced-centers", "server-mix", "max-delay", "mean-delay"]
)
def test_no_bound_exceeds_the_optimum_without_the_figure(name, figure):
    for seed in range(2):
        optimum = rl.solve(with_figure(name, seed, np.inf)).objective
        problem = with_figure(name, seed, figure)
        exact = rl.solve(problem)
        assert (exact.status, exact.objective) == ("optimal", pytest.approx(optimum))
        for method in ("exact", "mip", "lp"):
            try:
                assert rl.solve(problem, method).lower_bound <= optimum * (1 + 1e-6), method
            except rl.NotApplicableError:
                assert figure >= DECLINED_FROM.get((name, method), np.inf), f"{method} declines"
