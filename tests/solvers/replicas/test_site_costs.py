"""A site's cost as any subadditive function, and the time at a server."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl

CONCAVE = [lambda y: 4 * y**0.5, lambda y: 3 + 0.1 * y, lambda y: min(2 * y, 7)]
STEPPED = [lambda y: 5 * math.ceil(y / 3), lambda y: 2 * math.ceil(y / 2) + y**0.5]


def by_enumeration(costs, demand, functions):
    def cost(first):
        flow = np.c_[first, demand - first]
        loads = zip(functions, flow.sum(axis=0), strict=True)
        return (costs * flow).sum() + sum(f(load) for f, load in loads if load)

    return min(map(cost, map(np.array, itertools.product(*(range(d + 1) for d in demand)))))


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_and_the_bounds(seed):
    rng, concave = np.random.default_rng(seed), seed % 2
    costs, demand = rng.integers(0, 3, (3, 2)), rng.integers(1, 5, 3)
    functions = rng.choice(CONCAVE, 2) if concave else [*rng.choice(STEPPED, 1), CONCAVE[0]]
    problem = rl.FacilityLocation(costs, demand, dict(enumerate(functions)))
    found = rl.compare(problem, ["greedy", "concave-greedy"], mip=True)
    optimum, harmonic = (
        by_enumeration(costs, demand, functions),
        (1 / np.arange(1, demand.sum() + 1)).sum(),
    )
    assert [found.results[name].objective for name in ("exact", "mip")] == pytest.approx(
        [optimum] * 2
    )
    assert set(found.to_frame()["verdict"]) == {"holds"}
    result = found.results["concave-greedy"]
    assert result.guarantee.bound == pytest.approx(harmonic * (1 if concave else 2 * 1.1**2))
    if concave:  # it is then Algorithm 2 itself, and splits no client
        assert len(result.solution.to_frame()) == 3
        assert result.objective == pytest.approx(found.results["greedy"].objective)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y: y * y, r"subadditive, but f\(2\) = 4 is more than f\(1\) = 1 and f\(1\) = 1"),
        (lambda y: 9 - y, r"never fall, but f\(2\) = 7 < f\(1\) = 8"),
        (lambda y: [1, 2][y], "fails at the load 2"),
        (lambda y: math.nan, "the cost of the load 1"),
    ],
)
def test_other_functions_are_refused(function, message):
    with pytest.raises(rl.InputError, match=message):
        rl.FacilityLocation([[1]], [4], function)


def line(**more):
    graph = nx.path_graph("abc")
    nx.set_edge_attributes(graph, 5, "delay")
    nx.set_edge_attributes(graph, 1, "cost")
    return rl.ReplicaPlacement(graph, {"a": 2, "c": 2}, lambda y: 90 + y**0.5, **more)


def test_concave_costs_keep_their_bound_when_saved(tmp_path):
    rl.save(line(max_delay=12, processing_time=2), tmp_path / "line.json")
    result = rl.solve(rl.load(tmp_path / "line.json"), "polynomial")
    assert result.guarantee.bound == pytest.approx(1.1 * 25 / 12)
    assert result.solution.to_frame()["delay"].tolist() == [12, 12]


@pytest.mark.parametrize("method", ["exact", "mip", "pseudopolynomial", "polynomial", "min-delay"])
def test_processing_time_shortens_the_delay_bound(method):
    def sites(**more):
        return rl.solve(line(max_delay=12, **more), method).solution.open_sites

    assert (list(sites(processing_time=2)), list(sites(processing_time=3))) == (["b"], ["a", "c"])


def test_the_checker_and_the_errors_count_the_processing_time():
    slow = line(max_delay=12, processing_time=3)
    with pytest.raises(rl.InvalidSolutionError, match="takes 13, but max_delay is 12"):
        slow.check(rl.solve(line(max_delay=12)).solution)
    with pytest.raises(rl.InfeasibleError, match="'a' needs 13"):
        line(max_delay=12, processing_time=3, sites=["b"])
    with pytest.raises(rl.InfeasibleError, match="processing_time is 13"):
        line(max_delay=12, processing_time=13)
