"""A curve of an instance with side constraints has the optimum of each value solved alone."""

import math
import os
from contextlib import suppress

import networkx as nx
import pytest

import ratiolab as rl
from ratiolab.harness.varying import EITHER, HELPS, effects, varied
from tests.rules.enumeration import KINDS, case

SEEDS = (100 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 4) * len(KINDS)
VALUES = {
    "k": [2, 3, 4],
    "capacity": [2, 3, 5, 9],
    "copies": [1, 2, 3],
    "max_distance": [1, 3, 5, math.inf],
    "servers_per_site": [1, 2],
}
PATH = nx.path_graph(7)


def alone(problem, **changes):
    with suppress(rl.InfeasibleError):
        return rl.solve(varied(problem, changes)).objective


def objectives(curve):
    return [row["objective"] for row in curve.rows()]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_curve_agrees_with_separate_solves(seed):
    try:
        problem = case(seed).build()
    except rl.InfeasibleError:
        pytest.skip("counting shows the instance to be infeasible")
    for name, effect in effects(problem).items():
        values = VALUES.get(name, [0, 1, 2, 3, 6])
        try:
            expected = [alone(problem, **{name: value}) for value in values]
        except rl.InputError:  # two budgets, or a congestion table that ends at the capacity
            continue
        assert objectives(rl.tradeoff(problem, **{name: values})) == pytest.approx(expected), name
        sign = 1 if problem.sense == "min" else -1
        costs = [sign * round(x, 6) for x in expected if x is not None]
        assert effect == EITHER or costs == sorted(costs, reverse=effect == HELPS), name


@pytest.mark.parametrize(
    "rules", [[rl.AtLeast(3, [0, 3, 6])], [rl.Requires(j, (j + 3) % 9) for j in range(9)]]
)
def test_dispersion_may_need_more_sites(rules):
    problem = rl.Dispersion(nx.path_graph(9), 3)
    assert objectives(rl.tradeoff(problem, k=[2, 3], rules=rules)) == [None, 3]


def test_a_minimum_load_may_need_more_copies():
    problem = rl.CenterAssignment(nx.path_graph(4), [0, 3], min_load=3)
    assert objectives(rl.tradeoff(problem, copies=[1, 2])) == [None, 2]
    plain = rl.DominatingSet(nx.path_graph(4), 3, fixed=[0, 3])
    assert objectives(rl.tradeoff(plain, copies=[1, 2], min_load=3)) == [None, 2]


def test_the_limits_can_be_varied_and_none_is_no_limit():
    problem = rl.PMedian(nx.star_graph(3), 2)
    curve = rl.tradeoff(problem, min_load=[3, None, 2])
    assert dict(zip(curve, objectives(curve), strict=True)) == {0: 2, 2: 3, 3: 3}
    assert objectives(rl.tradeoff(problem, max_distance=[0.5, 1, None])) == [None, 2, 2]
    delay = rl.MaxDelay([[0, 1, 1], [1, 0, 1], [1, 1, 0]], "linear:1")
    assert objectives(rl.tradeoff(delay, k=[1, 2, math.inf])) == [4, 3, 1]
    with pytest.raises(rl.InputError, match="min_load must be a finite number"):
        rl.tradeoff(delay, min_load=[1, math.inf])


def test_the_limit_of_a_budget_can_be_varied(tmp_path):
    plain, rules = rl.PMedian(PATH, 3), [rl.Budget([2] * 7, 4), rl.Apart(1)]
    ruled = rl.PMedian(PATH, 3, rules=rules)
    for problem, more in (ruled, {}), (plain, {"rules": iter(rules)}):
        curve = rl.tradeoff(problem, budget=[1, 2, 4, 6], **more)
        assert objectives(curve) == [None, 12, 6, 4]
        assert curve.summary().splitlines()[1] == "rules: open sites at least 1 apart"
        rl.save(curve, tmp_path / "curve.json")
        again = rl.load(tmp_path / "curve.json", problem)
        assert (objectives(again), again[2].problem.rules[0].limit) == (objectives(curve), 2)
    with pytest.raises(rl.InputError, match="cannot vary 'budget'"):
        rl.tradeoff(plain, budget=[1, 2])
    with pytest.raises(rl.InputError, match="the one Budget"):
        rl.tradeoff(plain, budget=[1, 2], rules=[rules[0], rules[0]])


def test_weighted_centers_keep_their_own_budget():
    problem = rl.WeightedCenters(PATH, [1] * 7, 1, rules=[rl.Budget([1] * 7, 2)])
    assert objectives(rl.tradeoff(problem, budget=[1, 2, 3])) == [3, 2, 2]


def test_a_new_candidate_does_not_escape_its_group():
    groups = {node: node // 4 for node in PATH}
    problem = rl.PMedian(PATH, 2, sites=[0, 1, 5], rules=[rl.AtMost(1, groups)])
    assert rl.tradeoff(problem, k=[3], sites=[0, 5])[3].solution.centers == [0, 5]
    with pytest.raises(rl.InputError, match="without the candidate 2"):
        rl.tradeoff(problem, k=[3], sites=[0, 2, 5])
    anew = rl.tradeoff(problem, k=[3], sites=[0, 2, 5], rules=[rl.AtMost(1, groups)])
    assert len(anew[3].solution.centers) == 2
