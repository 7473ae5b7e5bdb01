"""The Lagrangian bound with linear constraints, against a plain evaluation and enumeration."""

import inspect
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems import subgradient
from ratiolab.kernels.subproblems.coverage import Coverage
from ratiolab.kernels.subproblems.knapsacks import Knapsacks
from ratiolab.kernels.subproblems.medians import Medians, likeness
from ratiolab.kernels.subproblems.purchases import Purchases, buy
from ratiolab.kernels.subproblems.quotas import Quotas, quota_levels
from ratiolab.kernels.subproblems.subgradient import (
    Rows,
    SubgradientParameters,
    _reward,
    ascend,
    lagrangian_bound,
)
from tests.kernels.snapshots import lists, same, snapshots

M, K = 4, 2  # sites, and how many may open where that is limited
PARAMETERS = SubgradientParameters(
    iterations=40, step=1.0, patience=5, momentum=0.7, overshoot=1e-3
)


class Case(NamedTuple):
    subproblem: Any
    profit: Callable
    """Of a site at a level, given the clients' multipliers."""
    cost: Callable
    """Of the best solution with these levels."""
    reach: Any = np.inf
    """The most that each client's multiplier counts for."""
    limited: bool = False
    """Whether at most K sites may open."""
    client_ranges: Any = np.empty((2, 0), np.int64)


def as_lists(table, listed):
    starts, client = lists(listed)
    return Lists(starts[:-1].copy(), starts[1:].copy(), client.astype(np.uint32), table[listed])


def with_limit(n):
    """`required`, `scale` and `first`, for n clients and at most K open sites."""
    return np.r_[np.ones(n), -K], np.r_[np.ones(n), 0], 2 * np.arange(M + 1)


def continuous_knapsack(gains, sizes, room):
    """By its dual, with `gains` for one unit."""
    return min(t * room + sizes @ (gains - t).clip(0) for t in [0, *gains.clip(0)])


def cheapest_assignment(costs, capacity):
    """Sites × units of demand."""
    places = costs.repeat(capacity, axis=0)
    if len(places) < costs.shape[1]:
        return np.inf
    return places[linear_sum_assignment(places)].sum()


def assignments(sites, n):
    """Every assignment, as a table of sites × clients."""
    return np.array(list(product(range(sites), repeat=n)))[:, None] == np.arange(sites)[:, None]


def medians(rng, n):
    table, reach = rng.uniform(0, 6, (M, n)), rng.uniform(3, 9, n)
    return Case(
        Medians(*with_limit(n), as_lists(table, table <= reach), reach, 1e3),
        lambda j, level, u: level * (u - table[j]).clip(0).sum(),
        lambda y: table[y > 0].min(axis=0, initial=np.inf).sum(),
        reach,
        limited=True,
    )


def knapsacks(rng, n):
    table, reach = rng.uniform(0, 4, (M, n)), rng.uniform(3, 9, n)
    demand, room = rng.integers(1, 4, n).astype(float), rng.integers(n - 2, n + 3, M).astype(float)
    own, ranges = np.array([0, 1, -1, -1]), np.array([[0], [M - 1]]).repeat(n, axis=1)
    ranges[:, -1] = np.sort(rng.integers(M, size=2))
    is_own, sites = own[:, None] == np.arange(n), np.arange(M)[:, None]
    table[is_own], allowed = 0, (ranges[0] <= sites) & (sites <= ranges[1])
    subsets = np.array(list(product([0, 1], repeat=n)))

    def profit(j, level, u):
        fits = (subsets @ (demand * ~is_own[j]) <= room[j]) & (subsets <= allowed[j]).all(axis=1)
        return level * (subsets[fits] @ (u - table[j])).max()

    def cost(y):
        x = assignments(M, n)
        fits = ((x <= allowed * y[:, None]) & (x >= is_own * y[:, None])).all(axis=(1, 2))
        fits &= ((x & ~is_own) @ demand <= room).all(axis=1)
        return (x[fits] * table).sum(axis=(1, 2)).min(initial=np.inf)

    required, scale, first = with_limit(n)
    first = np.r_[first, 2 * M + M * np.arange(1, n + 1)]
    fields = as_lists(table, table <= reach), reach, 1e3, demand, room, own
    return Case(Knapsacks(required, scale, first, *fields), profit, cost, reach, True, ranges)


def coverage(rng, n):
    near, demand = rng.random((M, n)) < 0.5, rng.integers(1, 6, n).astype(float)
    room, site_cost = rng.choice([np.inf, 5, 8], M), rng.choice([0.0, 1.0])
    starts, clients = lists(near)

    def profit(j, level, u):
        most = min(room[j], demand.sum())
        return level * (continuous_knapsack(near[j] * u / demand, demand, most) - site_cost)

    def cost(y):
        x = assignments(M + 1, n)[:, :M]
        fits = (x <= near * y[:, None]).all(axis=(1, 2)) & (x @ demand <= room).all(axis=1)
        return site_cost * y.sum() + demand.sum() - (x[fits] @ demand).sum(axis=1).max()

    fields = starts, clients.astype(np.uint32), demand, room, np.full(M, site_cost)
    return Case(Coverage(*with_limit(n), *fields), profit, cost, demand, limited=True)


def purchases(rng, n):
    costs, demand, count = rng.uniform(0, 6, (M, n)), rng.integers(1, 4, n), rng.integers(2, 5, M)
    loads = [np.r_[0, rng.integers(1, 3 * n, c - 1).cumsum()] for c in count]
    charges = [np.r_[0, rng.uniform(1, 6, c - 1).cumsum()] for c in count]
    first = np.r_[0, count.cumsum()]

    def cost(y):
        routes = cheapest_assignment(costs.repeat(demand, axis=1), [*map(np.take, loads, y)])
        return routes + sum(map(np.take, charges, y))

    curves = first[:-1].copy(), np.concatenate(loads).astype(float), np.concatenate(charges)
    return Case(
        Purchases(demand.astype(float), 1 / demand, first, costs, *curves),
        lambda j, p, u: continuous_knapsack(u - costs[j], demand, loads[j][p]) - charges[j][p],
        cost,
    )


def quotas(rng, n):
    """The cost is 0 if every client can be served within the target, and else infinite."""
    distances, target = rng.uniform(0, n, (M, n)), 0.8 * n
    distances[:, 0] = 0
    congestion = np.tile(np.arange(n + 1.0), (M, 1))
    first, quota, reach, _ = quota_levels(np.sort(distances), congestion, target)

    def profit(j, level, u):
        load = quota[first[j] + level]
        return np.sort(u[distances[j] + load <= target])[-load:].sum()

    def cost(y):
        load = quota[first[:-1] + y]
        return np.inf if cheapest_assignment(distances + load[:, None] > target, load) else 0.0

    sites = Quotas(np.ones(n), np.ones(n), first, distances.argsort(), quota, reach)
    return Case(sites, profit, cost)


class Node:
    """Random ranges of levels, and three random constraints that some levels in them meet."""

    def __init__(self, rng, case):
        first = case.subproblem.first
        count = np.diff(first)[:M]
        chosen = rng.integers(count) * (rng.permutation(M) < K if case.limited else 1)
        low = np.where(rng.random(M) < 0.2, chosen, (chosen - 2).clip(0))
        high = np.where(rng.random(M) < 0.2, chosen, (chosen + 2).clip(max=count - 1))
        self.low, self.high = np.c_[[low, high], case.client_ranges]
        levels = np.array(list(product(*map(range, low, high + 1))))
        self.levels = levels[levels.sum(axis=1) <= K] if case.limited else levels

        present = rng.random((M, 3)) < 0.7
        terms = rng.integers(-3, 4, (M, 3, count.max())) * present[:, :, None].astype(float)
        self.terms, self.left_sides = terms, lambda y: terms[range(M), :, y].sum(axis=-2)
        least = self.left_sides(chosen) - rng.integers(0, 3, 3)
        offset = count.max() * np.arange(present.sum() + 1)
        self.rows = Rows(least, np.ones(3), *lists(present), offset, terms[present].ravel())
        size = len(case.subproblem.required) + 3
        self.multipliers = rng.uniform(0, 7, size) * (rng.random(size) < 0.85)


def plain_bound(case, node, multipliers):
    """The Lagrangian's least value over all the levels in range."""
    n = len(case.subproblem.required) - case.limited
    u, v = np.minimum(multipliers[:n], case.reach), multipliers[-3:]
    profits = [[case.profit(j, p, u) for p in range(node.high[j] + 1)] for j in range(M)]
    values = (node.rows.least - node.left_sides(node.levels)) @ v
    values -= sum(np.take(profits[j], node.levels[:, j]) for j in range(M))
    return u @ case.subproblem.required[:n] + values.min()


def test_reward_is_the_multipliers_times_the_terms_and_never_less():
    rng = np.random.default_rng(0)
    for _ in range(30):
        case = purchases(rng, 3)
        node, first = Node(rng, case), case.subproblem.first
        profit, multipliers = np.full(first[-1], np.nan), node.multipliers[-3:]
        _reward(node.rows, multipliers, first, node.low, node.high, profit)
        for j in range(M):
            levels = np.arange(node.low[j], node.high[j] + 1)
            expected = multipliers @ node.terms[j][:, levels]
            assert same(profit[first[j] + levels], expected)
            assert (profit[first[j] + levels] >= expected).all()


@pytest.mark.parametrize(
    ("problem", "n"), [(medians, 12), (knapsacks, 9), (coverage, 12), (purchases, 25), (quotas, 25)]
)
def test_the_bound_is_a_plain_evaluation_and_comes_with_a_subgradient(problem, n):
    rng = np.random.default_rng(1)
    for _ in range(30):
        case = problem(rng, n)
        node = Node(rng, case)
        level, served = np.zeros_like(node.low), np.full(len(node.multipliers), np.nan)
        profit = np.full(case.subproblem.first[-1], np.nan)
        for _ in range(2):  # the scratch arrays are used again
            u = rng.permutation(node.multipliers)
            expected, ranges = plain_bound(case, node, u), (node.low, node.high)
            bound = lagrangian_bound(case.subproblem, node.rows, u, *ranges, profit, level, served)
            assert same(bound, expected)
            assert ((node.low <= level) & (level <= node.high)).all()
            assert (served[:n][u[:n] >= case.reach] >= 1).all()  # the subgradient is projected
            assert not case.limited or level[:M].sum() <= K
            if problem is knapsacks:  # a client's level is the site that takes it
                assert level[level[M:][(served[:n] > 0) & (u[:n] < case.reach)]].all()
            assert same(served[-3:], node.left_sides(level[:M]))
            nearby = (u + rng.normal(0, 0.01, len(u))).clip(0)
            nearby[:n] = np.minimum(nearby[:n], case.reach)
            slope = np.r_[case.subproblem.required, node.rows.least] - served
            assert plain_bound(case, node, nearby) <= bound + slope @ (nearby - u) + 1e-7


@pytest.mark.parametrize("problem", [medians, knapsacks, coverage, purchases, quotas])
def test_no_bound_exceeds_the_optimum_and_fixing_keeps_every_better_solution(problem):
    rng, fixed = np.random.default_rng(2), 0
    for _ in range(40):
        case = problem(rng, 6 if problem is quotas else 4)
        node = Node(rng, case)
        levels = node.levels[(node.left_sides(node.levels) >= node.rows.least).all(axis=1)]
        costs = np.array([case.cost(y) for y in levels])
        cutoff = min(costs.min(), 100) + rng.uniform(0.01, 2)
        for iterations in 1, 40:  # one leaves the multipliers as random as they are
            best, low, high = node.multipliers.copy(), node.low.copy(), node.high.copy()
            parameters = PARAMETERS._replace(iterations=iterations)
            bound, *_ = ascend(case.subproblem, node.rows, best, low, high, cutoff, parameters)
            assert same(bound, plain_bound(case, node, best)) and bound <= costs.min() + 1e-12
            better = levels[costs < cutoff]
            assert ((low[:M] <= better) & (better <= high[:M])).all()
            assert (np.array([low, high])[:, M:] == case.client_ranges).all()
            fixed += len(better) > 0 and (high - low < node.high - node.low).any()
    assert fixed >= 5


def test_likeness_clears_its_margins_between_sites():
    rng = np.random.default_rng(3)
    table, listed, u = rng.random((8, 20)), rng.random((8, 20)) < 0.6, rng.random(20)
    margins = (u - table).clip(0) * listed
    margins /= np.linalg.norm(margins, axis=1, keepdims=True)
    cosines = margins @ margins.T - np.eye(8)
    found = likeness(as_lists(table, listed), u, np.arange(8), np.arange(4))
    assert same(found, cosines[:, :4].max(axis=1))


def test_ascend_averages_the_levels_with_rising_weights():
    rng = np.random.default_rng(4)
    case = purchases(rng, 8)
    node = Node(rng, case)
    arguments = case.subproblem, node.rows, node.multipliers, node.low, node.high, 1e3, PARAMETERS
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(subgradient._KERNELS, Purchases, inspect.unwrap(buy))
        states = snapshots(ascend, *arguments, before="shift = ")
    levels = np.array([now.level for now in states])
    for count, now in enumerate(states, 1):
        weights = np.arange(1, count + 1)
        assert now.weight == weights.sum() and same(now.mean, weights @ levels[:count])
        assert same(now.square, weights @ levels[:count] ** 2)
        assert now.bound == max(earlier.value for earlier in states[:count])
    assert len(np.unique(levels, axis=0)) > 2
