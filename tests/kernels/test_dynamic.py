"""The heaps, pointers and running sums of the dynamic programs, against plain tables."""

import numpy as np
import pytest

from ratiolab.kernels.dynamic import pareto
from ratiolab.kernels.dynamic.delay import sum_row
from ratiolab.kernels.dynamic.site_costs import best_offer, count_types, jump_points
from tests.kernels.snapshots import chain, same, snapshots

NODES, LIMIT = 12, 25


def random_graph(seed):
    """With the least cost to each node, for each limit on the delay."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(NODES, size=(2, 70))
    delays = rng.integers(1, 9, 70)
    costs = (9 - delays) ** 2 + rng.integers(0, 4, 70).astype(float)
    least = np.full((LIMIT + 1, NODES), np.inf)
    least[:, 0] = 0
    for limit in range(LIMIT + 1):
        fits = delays <= limit
        np.minimum.at(
            least[limit], heads[fits], least[limit - delays[fits], tails[fits]] + costs[fits]
        )
    return pareto.Adjacency.of(NODES, tails, heads, delays.astype(float), costs), least


@pytest.mark.parametrize("seed", range(3))
def test_pareto_heap_and_labels(seed):
    graph, least = random_graph(seed)
    arguments = pareto.pareto_labels, graph, graph.costs, 0, float(LIMIT), np.inf, False
    for now in snapshots(*arguments, inside=pareto._settle, before="while waiting"):
        keys = [tuple(row) for row in now.heap[: now.waiting, :2]]
        assert all(keys[(at - 1) // 2] <= keys[at] for at in range(1, len(keys)))
        for delay, weight, parent, arc in now.heap[: now.waiting if now.count else 0]:
            step = graph.delays[int(arc)], graph.costs[int(arc)]
            assert same([delay, weight], now.figures[int(parent), :2] + step)
    offered = now.offered[1:][now.last[1:] >= 0]
    assert (offered < np.inf).all() and (offered[:, 1] >= least[-1, 1:][now.last[1:] >= 0]).all()
    for node in range(NODES):
        labels = chain(now.last[node], now.links[:, pareto.EARLIER])[::-1]
        costs, delays = np.unique(least[:, node], return_index=True)
        expected = np.c_[delays, costs, costs][costs < np.inf][::-1]
        assert now.figures[labels].tolist() == expected.tolist()


def test_pareto_quickest_delays():
    graph, least = random_graph(0)
    arguments = pareto.pareto_labels, graph, graph.costs, 0, 2.0 * LIMIT, np.inf, False, True
    (now,) = snapshots(*arguments, inside=pareto._settle, before="return count")
    assert list(now.quickest) == list((least < np.inf).argmax(axis=0))


def test_join_finds_the_best_pair_although_its_pointers_only_retreat():
    (out, least_out), (home, least_home) = random_graph(3), random_graph(4)
    there, back = (pareto.pareto_labels(g, g.costs, 0, 25.0, np.inf, False) for g in (out, home))
    for limit in range(LIMIT + 1):
        weight, pairs = np.full(NODES, np.inf), np.zeros((2, NODES), np.int64)
        pareto.join(*there[:2], *back[:2], back.last.copy(), 1.0, 2.0, float(limit), weight, pairs)
        assert same(weight, (least_out[: limit + 1] + 2 * least_home[limit::-1]).min(axis=0))


def test_jump_points_are_those_of_the_knapsack_table():
    rng = np.random.default_rng(5)
    for _ in range(20):
        capacities, costs = rng.integers(2, 15, 3), rng.integers(2, 15, 3).astype(float)
        least = np.zeros(100)
        for load in range(1, 100):
            least[load] = (least[(load - capacities).clip(0)] + costs).min()
        (loads, parents, types), charges = np.zeros((3, 100), np.int64), np.zeros(100)
        count = jump_points(capacities, costs, 60, np.inf, loads, charges, parents, types)
        assert same(charges[np.searchsorted(loads[:count], range(61))], least[:61])
        for mix in range(count):
            count_types(mix, parents, types, counts := np.zeros(3, np.int64))
            assert (counts @ capacities, counts @ costs) == (loads[mix], charges[mix])


@pytest.mark.parametrize("concave", [False, True])
def test_best_offer_is_the_least_ratio_over_all_amounts(concave):
    rng = np.random.default_rng(6)
    loads, units = np.array([0, 4, 9, 15, 30]), np.arange(31)
    charges = np.array([0.0, 8, 15, 20, 26])
    curve = np.interp(units, loads, charges) if concave else charges[loads.searchsorted(units)]
    for _ in range(60):
        table, remaining = rng.uniform(0, 4, (3, 8)), rng.integers(0, 6, 8)
        load, room = rng.integers(0, 12, 3), rng.integers(12, 31, 3)
        ratios = {}
        for j in range(3):
            routes = np.sort(table[j].repeat(remaining)).cumsum()[: room[j] - load[j]]
            for k, cost in enumerate(routes, 1):
                ratios[j, k] = (curve[load[j] + k] - curve[load[j]] + cost) / k
        state = remaining, load, room, loads.searchsorted(load), loads, charges
        site, amount, ratio = best_offer(table.argsort(), np.sort(table), *state, concave, -1)
        assert same([ratios[site, amount], min(ratios.values())], ratio)


def test_sum_row_adds_up_the_distances():
    rng = np.random.default_rng(7)
    distance, delay, later = rng.random(20), np.arange(21) / 5, np.arange(20.0, -1, -1) * 3
    sum_row(distance, delay, later, 0, cost := np.empty(20), taken := np.empty(20, np.int64))
    for i in range(20):
        totals = [distance[i : i + k].sum() + k * delay[k] + later[i + k] for k in range(21 - i)]
        assert same([min(totals), totals[taken[i]]], cost[i])
