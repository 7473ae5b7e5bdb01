"""Whole weights and demands add up exactly, so not one unit over a limit is forgiven."""

import networkx as nx
import numpy as np
import pytest

import ratiolab as rl

PAIRS = rl.Network.from_edges([0, 1, 2], [1, 2, 3], [1, 100, 1])
WEIGHTED = ["exact", "mip", "supplier", "weighted-centers", "weighted-centers-repaired"]
sizes = pytest.mark.parametrize("big", [10**3, 10**12, 10**14])


@sizes
@pytest.mark.parametrize("method", WEIGHTED)
@pytest.mark.parametrize("prohibitive", [False, True])
def test_a_budget_one_short_buys_one_centre(big, method, prohibitive):
    weights = [1e30 if prohibitive else big + 2, big, big + 1, big + 2]
    assert rl.solve(rl.WeightedCenters(PAIRS, weights, 2 * big + 1), method).objective == 1
    short = rl.WeightedCenters(PAIRS, weights, 2 * big)
    result = rl.solve(short, method)
    assert len(result.solution.centers) == 1
    assert result.lower_bound <= 101 <= result.objective
    with pytest.raises(rl.InvalidSolutionError, match=f"weigh {2 * big + 1:,}, but .* {2 * big:,}"):
        short.check(short.solution([1, 2]))


@sizes
@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_capacity_one_short_parts_two_neighbours(big, method):
    demand = [big, big + 1, 1, 1]
    roomy, short = (rl.BalancedCenters(PAIRS, 2, 2 * big + x, demand=demand) for x in (1, 0))
    assert [rl.solve(problem, method).objective for problem in (roomy, short)] == [1, 100]
    assert rl.solve(rl.DominatingSet(PAIRS, 1, 2 * big, demand=demand), method).objective == 3
    with pytest.raises(rl.InvalidSolutionError, match="over capacity: 1"):
        short.check(short.solution([1, 2]))


@sizes
@pytest.mark.parametrize("method", ["exact", "mip", "greedy-disks"])
def test_outliers_one_short_leave_out_no_pair(big, method):
    demand = [big, big + 1, big, big + 1]
    roomy, short = (
        rl.BalancedCenters(PAIRS, 1, demand=demand, outliers=2 * big + x) for x in (1, 0)
    )
    assert rl.solve(roomy, method).objective == 1
    assert rl.solve(short, method).objective >= 100
    with pytest.raises(rl.InvalidSolutionError, match=f"{2 * big + 1:,} is left out"):
        short.check(short.solution({0: 0, 1: 0}))


@sizes
def test_an_instance_that_is_one_short_is_refused_with_every_digit(big):
    with pytest.raises(
        rl.InfeasibleError, match=f"at least {big + 1:,}, but the budget is {big:,}"
    ):
        rl.WeightedCenters(PAIRS, [big + 1] * 4, big)
    with pytest.raises(rl.InfeasibleError, match=f"{big:,} cannot serve .* {big + 1:,}"):
        rl.BalancedCenters(PAIRS, 1, big, demand=[big, 1, 0, 0])
    with pytest.raises(rl.InfeasibleError, match="more than the largest capacity"):
        rl.BalancedCenters(PAIRS, 4, big, demand=[big + 1, 1, 0, 0])


@pytest.mark.parametrize("method", WEIGHTED)
@pytest.mark.parametrize(("weights", "budget"), [([0.1, 0.2], 0.3), ([14, 15], 0.29 * 100)])
def test_rounding_is_still_forgiven(method, weights, budget):
    assert np.sum(weights) > budget
    assert rl.solve(rl.WeightedCenters(nx.path_graph(2), weights, budget), method).objective == 0
