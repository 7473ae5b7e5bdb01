"""Rules and figures that once got a wrong answer or none, each with the right one."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl

LINE = nx.path_graph(10)


def optimum(problem, **options):
    result = rl.solve(problem, **options)
    assert result.status == "optimal"
    return result.objective


def points(n):
    return rl.Network.from_points(np.random.default_rng(1).random((n, 2)) * 1000)


@pytest.mark.parametrize("kind", [list, range, frozenset, tuple])
def test_each_group_lists_its_sites_in_any_collection(kind):
    halves = [x if kind is range else kind(x) for x in (range(5), range(5, 10))]
    rule = rl.AtMost(1, dict(zip(["west", "east"], halves, strict=True)))
    assert optimum(rl.PMedian(LINE, 4, rules=[rule])) == 12


@pytest.mark.parametrize("sites", [{0: (0, 1, 2), 1: (3, 4)}, pd.Series([8, 9, 9])])
def test_sites_that_could_be_groups_are_refused(sites):
    with pytest.raises(rl.InputError, match="name sites"):
        rl.PMedian(LINE, 2, rules=[rl.AtLeast(1, sites)])


def test_tuples_that_name_every_sites_group():
    cells = {site: (site // 5, 0) for site in LINE}
    assert optimum(rl.PMedian(LINE, 4, rules=[rl.AtMost(1, cells)])) == 12


def test_apart_measures_a_tolerant_sets_links_by_their_lengths():
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, 10, "weight")
    later = rl.TolerantSet(graph, 2).arguments()
    assert optimum(rl.TolerantSet(graph, 2, rules=[rl.Apart(40)])) == 2
    assert optimum(rl.TolerantSet.rebuild(later | {"rules": [rl.Apart(40)]})) == 2
    with pytest.raises(rl.InfeasibleError, match="41 apart"):
        rl.solve(rl.TolerantSet(graph, 2, rules=[rl.Apart(41)]))


@pytest.mark.slow
def test_a_gap_does_not_stop_on_the_wrong_side_of_max_distance():
    least = optimum(rl.BalancedCenters(points(200), 8))
    assert (
        rl.solve(rl.BalancedCenters(points(200), 8, max_distance=least), gap=0.05).objective
        == least
    )
    with pytest.raises(rl.InfeasibleError, match="this rule cannot hold: max_distance = 220 "):
        rl.solve(rl.BalancedCenters(points(200), 8, max_distance=220, rules=[rl.Requires(3, 4)]))


def test_a_budget_that_three_sites_miss_by_a_ten_billionth():
    rules, table = [rl.Budget([1e10] * 10, 3e10 - 1)], abs(np.arange(10) - np.c_[:10])
    assert optimum(rl.BalancedCenters(LINE, 3, rules=rules)) == 2
    assert optimum(rl.PMedian(LINE, 3, rules=rules)) == 12
    assert optimum(rl.FacilityLocation.uncapacitated(table, [1] * 10, rules=rules)) == 14
    with pytest.raises(rl.InfeasibleError, match="a budget of"):
        rl.solve(rl.Dispersion(LINE, 3, rules=rules))


def test_a_conflict_is_named_though_fewer_rules_would_be_unbounded():
    rules = [rl.AtLeast(2, [0, 1]), rl.AtMost(1, [0, 1])]
    with pytest.raises(rl.InfeasibleError, match="at least 2 of 0, 1; at most 1 of 0, 1"):
        rl.solve(rl.Dispersion(nx.Graph([(0, 1), (2, 3)]), 2, rules=rules))


def test_a_result_does_not_open_under_a_slightly_larger_budget(tmp_path):
    tight, loose = (rl.PMedian(LINE, 2, rules=[rl.Budget([1e6] * 10, x)]) for x in (2e6, 2e6 + 4))
    rl.save(rl.solve(tight), path := tmp_path / "result.json")
    assert rl.load(path, tight).objective == 12
    with pytest.raises(rl.InputError, match="rules"):
        rl.load(path, loose)


def test_one_rule_leaves_a_plan_at_a_limit_of_0():
    for kind in rl.BalancedCenters, rl.PMedian:
        assert rl.solve(kind(points(300), 5, rules=[rl.AtMost(1, [0, 1])]), time_limit=0).solution
