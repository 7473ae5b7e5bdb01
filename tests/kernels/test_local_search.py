"""What the local searches update move by move is what a recomputation gives."""

import numpy as np
import pytest

from ratiolab.kernels.local_search import capacitated_centers, coverage, median_annealing, quotas
from ratiolab.kernels.local_search.dispersion import spread
from ratiolab.kernels.local_search.facilities import flip_search
from ratiolab.kernels.local_search.median_swaps import swap
from ratiolab.kernels.local_search.recentre import recentre
from ratiolab.kernels.local_search.set_cover import _best_swap, search_cover
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.quotas import Quotas, quota_levels
from ratiolab.search.model import Constraint, SiteModel
from tests.kernels.snapshots import chain, lists, loads, same, snapshots
from tests.kernels.test_matching import scipy_flow


@pytest.mark.parametrize("idle_sites", [0, 20_000])  # with many, `regained` is cleared sparsely
def test_coverage_counts_and_gains(idle_sites):
    rng = np.random.default_rng(0)
    near, demand = rng.random((40, 20)) < 0.15, rng.uniform(1, 5, 40)
    by_site = lists(np.r_[near.T, np.zeros((idle_sites, 40), bool)])
    arguments = by_site, lists(near), demand, np.arange(5), 1, 3.0, 25_000, 0
    states = snapshots(coverage.anneal, *arguments, before="top = loss")
    covered = [demand @ near[:, now.opened].any(axis=1) for now in states]
    for now, value, most in zip(states, covered, np.maximum.accumulate(covered), strict=True):
        count = near[:, now.opened].sum(axis=1)
        alone = demand * (count == 1) * near[:, now.old]
        assert (now.count == count).all()
        assert same(now.gain[:20], demand * (count == 0) @ near)
        assert same(now.regained[:20], alone @ near) and same(now.loss, alone.sum())
        assert same(now.ahead, value - most)
        assert same(demand @ near[:, now.best].any(axis=1), most)
    assert len(set(covered)) > 15


@pytest.mark.parametrize(("equal", "fixed"), [(True, 0), (True, 6), (False, 2)])
def test_set_cover_scores_and_uncovered_clients(equal, fixed):
    rng = np.random.default_rng(1)
    near = (rng.random((60, 24)) < 0.12) | (rng.integers(24, size=(60, 1)) == np.arange(24))
    cost, is_fixed = np.ones(24) if equal else rng.uniform(0.5, 2, 24), np.arange(24) < fixed
    arguments = lists(near.T), lists(near), cost, 8.0, is_fixed, np.arange(24) < 12
    states = snapshots(
        search_cover, *arguments, np.ones(60, np.int64), 20_000, 0, 0.5, before="step, client ="
    )
    for now in states:
        state, opened = now.state, np.flatnonzero(now.now)
        count, uncovered = near[:, opened].sum(axis=1), state.uncovered[: state.uncovered[-1]]
        score = state.weight * (count == 0) @ near
        score[opened] = state.weight * (count == 1) @ near[:, opened]
        closable = state.closable.items[: state.closable.size[0]]
        assert sorted(closable) == list(opened[fixed:]) and same(now.spent, cost[opened].sum())
        assert np.allclose(state.closable.keys[closable], (score / cost)[closable], atol=1e-5)
        assert state.closable.keys[closable].argmin() == 0
        assert (state.covers == count).all() and (state.total == near[:, opened] @ opened).all()
        assert (state.score == score).all() and not state.refund.any()
        assert sorted(uncovered) == list(np.flatnonzero(count == 0))
        assert list(state.slot[uncovered]) == list(range(len(uncovered)))
    assert len(states) > 40
    assert list(np.flatnonzero(arguments[-1])) != list(range(12)) and arguments[-1][:fixed].all()


def test_set_cover_swaps_gain_what_they_are_judged_to():
    near = np.random.default_rng(9).random((60, 24)) < 0.2
    near[:, 0] |= ~near.any(axis=1)
    is_open = np.ones(24, bool)
    arguments = lists(near.T), lists(near), np.ones(24), 24.0, np.zeros(24, bool), is_open
    states = snapshots(
        search_cover, *arguments, np.ones(60, np.int64), 20_000, 0, 1.0,
        inside=_best_swap, before="if shut != NONE and",
    )  # fmt: skip
    for now in states:
        opened = now.closable.items[: now.closable.size[0]]
        swapped = np.where(opened == now.shut, now.site, opened)
        change = near[:, swapped].any(axis=1) * 1 - near[:, opened].any(axis=1)
        assert now.gain == now.state.weight @ change
    assert near[:, is_open].any(axis=1).all() and is_open.sum() == len(opened) + 1


def rules(rng, start, m):
    """Three constraints that these sites just about meet, as a matrix and for a kernel."""
    matrix = rng.integers(-2, 3, (3, m)).astype(float)
    least = matrix[:, start].sum(axis=1) - 1
    pairs = zip(matrix, least, strict=True)
    constraints = tuple(Constraint(np.flatnonzero(x), x[x != 0], b) for x, b in pairs)
    return matrix, least, SiteModel(np.zeros(m, int), np.ones(m, int), constraints).rows


@pytest.mark.parametrize("search", ["coverage", "set cover", "median", "capacities"])
def test_the_slack_of_the_rules(search):
    rng, opened = np.random.default_rng(4), np.arange(5)
    near = (rng.random((60, 24)) < 0.12) | (rng.integers(24, size=(60, 1)) == np.arange(24))
    (matrix, least, rows), (starts, client) = rules(rng, opened, 24), lists(near.T)
    both, costs = (lists(near.T), lists(near)), rng.random(len(client))
    entries, no_site = (
        Lists(starts[:-1], starts[1:], client.astype(np.uint32), costs),
        np.zeros(24, bool),
    )
    limits = np.ones(60), np.full(24, 9.0), np.full(24, -1), np.ones(24), no_site
    data = capacitated_centers.Data(*both[0], *both[1], *limits, np.empty((0, 0), int))
    kernel, before, *arguments = {
        "coverage": (coverage.anneal, "top = loss", *both, np.ones(60), opened, 0, 3.0, 60_000, 0),
        "set cover": (
            search_cover, "step, client =", *both, np.ones(24), 5.0, no_site, np.arange(24) < 5,
            np.ones(60, np.int64), 40_000, 0, 0.0,
        ),
        "capacities": (
            capacitated_centers.search_swaps, "step += 1", data, 5.0, np.arange(24) < 5,
            np.full(60, -1), np.zeros(60), 3.0, 40_000, 0,
        ),
        "median": (
            swap, "if lost - gain < allowed", entries, np.ones(60), opened, 0, np.arange(24), 1e-9,
            np.full(8, 3.0), 0,
        ),
    }[search]  # fmt: skip
    seen = set()
    for now in snapshots(kernel, *arguments, rows, before=before):
        if search == "set cover":
            now.opened = np.flatnonzero(now.now)
        seen.add(sites := tuple(now.movable[: now.size] if "movable" in vars(now) else now.opened))
        assert len(set(sites)) == 5 and now.slack.min() >= 0
        assert same(now.slack, matrix[:, sites].sum(axis=1) - least)
    assert len(seen) > 10


@pytest.mark.parametrize("min_load", [0.0, 10.0])
def test_median_annealing_cost_loads_and_member_lists(min_load):
    rng = np.random.default_rng(2)
    n, k, most = 20, 4, 8.0
    table, demand = rng.uniform(0, 10, (n, n)), rng.integers(1, 5, n).astype(float)
    capacity, own = rng.integers(12, 22, n).astype(float), np.where(np.arange(n) < 8, range(n), -1)
    nearest = table.argmin(axis=0), table.argsort(axis=1)[:, :8]
    setting = median_annealing.Setting(table, demand, capacity, own, *nearest, 1, min_load)
    arguments = np.arange(k), np.arange(n) % k, np.ones(k), np.tile([6.0, 1.0], (25, 1)), most, 0
    states = snapshots(median_annealing.anneal, setting, *arguments, before="here = opened[a]")
    least = np.inf
    for now in states:
        load, cost = loads(now.place, k, demand), table[now.opened[now.place], range(n)]
        assert same(now.load, load) and same(now.cost, cost.clip(max=most).sum())
        assert now.over == ((load > capacity[now.opened]) | (load < min_load)).sum()
        assert list(np.flatnonzero(now.is_open)) == sorted(now.opened)
        assert list(now.ring[1, now.ring[0]]) == list(range(n + k))
        after = np.where(now.ring[0] < n, now.ring[0], -1)
        for a in range(k):
            assert sorted(chain(after[n + a], after)) == list(np.flatnonzero(now.place == a))
        least = least if now.over else min(least, now.cost)
    opened, place = states[-1].best
    assert same(table[opened[place], range(n)].clip(max=most).sum(), least)
    assert len({tuple(now.opened) for now in states}) > 5


@pytest.mark.parametrize(("k", "density"), [(3, 0.7), (9, 0.2)])  # lists longer than k, and shorter
def test_median_swaps_two_nearest_sites_and_losses(k, density):
    rng = np.random.default_rng(3)
    listed, penalty = rng.random((20, 25)) < density, rng.uniform(7, 12, 25)
    table = np.where(listed, rng.uniform(0, 10, (20, 25)), np.inf)
    starts, client = lists(listed)
    entries = Lists(starts[:-1], starts[1:], client.astype(np.uint32), table[listed])

    def cost(opened):
        return np.minimum(table[opened].min(axis=0), penalty).sum()

    arguments = entries, penalty, np.arange(k), 1, np.arange(20), 1e-9, np.full(5, 8.0), 0
    states = snapshots(swap, *arguments, before="if lost - gain < allowed")
    for now in states:
        first, second = np.sort(np.minimum(table[now.opened], penalty), axis=0)[:2]
        assert same(now.first, first) and same(now.second, second)
        assert same(now.loss[:k], [cost(np.delete(now.opened, a)) - first.sum() for a in range(k)])
        assert list(np.flatnonzero(now.is_open)) == sorted(now.opened)
        for i, column in enumerate(table[now.opened].T):
            links = chain(now.now.head[i], now.now.after)
            assert list(entries.cost[links]) == sorted(column[column < np.inf])
        swapped = [cost([*np.delete(now.opened, a), now.site]) for a in range(1, k)]
        assert same(first.sum() + now.lost - now.gain, [min(swapped), swapped[now.out - 1]])
    assert states[-1].swaps > 15


@pytest.mark.parametrize("seed", range(4))
def test_capacitated_centers_room_reach_and_undo_log(seed):
    rng = np.random.default_rng(seed)
    n, budget = 24, 5.0
    near = (rng.random((n, n)) < 0.3) | np.eye(n, dtype=bool)
    demand, capacity = rng.integers(1, 4, n).astype(float), rng.integers(5, 9, n).astype(float)
    if seed == 2:  # then the repaired assignment is a maximum flow
        demand, capacity = np.ones(n), capacity // 2
    own, cost = np.arange(n) if seed % 2 else np.full(n, -1), rng.choice([1.0, 1.5], n)
    neighbours = rng.integers(n, size=(n if seed < 2 else 0, 4))
    limits = demand, capacity, own, cost, np.arange(n) < 1, neighbours
    data = capacitated_centers.Data(*lists(near.T), *lists(near), *limits)
    arguments = data, budget, np.arange(n) < 2, rng.integers(-1, 1, n), np.ones(n), 2.0, 12_000, 0
    arguments[3][~near[:, 0]] = -1
    states = snapshots(capacitated_centers.search_swaps, *arguments, before="if step % 32")
    for now in states:
        opened, served = np.flatnonzero(now.is_open), np.flatnonzero(now.server >= 0)
        room, movable = (capacity - loads(now.server, n, demand))[opened], now.movable[: now.size]
        assert same(now.state.room[opened], room) and room.min() >= 0
        assert (near & now.is_open)[served, now.server[served]].all()
        assert all(now.server[own[j]] == j for j in opened if own[j] >= 0)
        assert sorted(now.unserved[: now.waiting]) == list(np.flatnonzero(now.server < 0))
        assert same(now.shortfall, demand[now.server < 0].sum())
        assert same(now.spent, cost[opened].sum()) and now.spent <= budget
        assert seed != 2 or len(served) == scipy_flow(near, capacity * now.is_open, 1)
        assert sorted(movable) == list(opened[1:])
        assert list(now.place[movable]) == list(range(now.size))
        for i, first in enumerate(data.client_starts[:-1]):
            reach = now.state.reach[first : first + now.state.options[i]]
            assert sorted(reach) == list(opened[near[i, opened]])
    assert len({now.is_open.tobytes() for now in states}) > 5
    kernel, flip = capacitated_centers.search_swaps, capacitated_centers._flip
    for now in snapshots(kernel, *arguments[:-2], 2_000, 0, inside=flip, before="return alone"):
        assert same(
            now.alone, now.weight @ (near[:, now.site] & (now.state.options == now.opening))
        )


def test_quota_annealing_bit_rows_loads_and_maximum_flow():
    rng = np.random.default_rng(5)
    k, n = 4, 70  # more clients than a word has bits
    distances = rng.uniform(0, 30, (k, n))
    congestion = np.tile(np.arange(n + 1.0), (k, 1))
    first, quota, reach, _ = quota_levels(np.sort(distances), congestion, 28.0)
    sites = Quotas(np.ones(n), np.ones(n), first, distances.argsort(), quota, reach)
    arguments = sites, np.diff(first) // 2, 100, 3.0, 1.0, 0
    states = snapshots(quotas.anneal, *arguments, before="j = below")
    for now in states:
        own, admits = (
            x[:, np.arange(n) // 64] >> np.arange(n) % 64 & 1 for x in (now.own, now.admits)
        )
        allowed = distances + quota[first[:k] + now.level, None] <= 28
        assert (now.quota == quota[first[:k] + now.level]).all() and (admits == allowed).all()
        assert (own.sum(axis=0) == 1).all() and (own[:k] <= allowed).all()
        assert (now.load == own.sum(axis=1)).all() and (now.load[:k] <= now.quota).all()
        assert n - now.load[k] == scipy_flow(allowed.T, now.quota, 1)
    assert len({tuple(now.level) for now in states}) > 15


def test_flip_search_gains():
    rng = np.random.default_rng(6)
    costs, charges = rng.uniform(0, 10, (12, 20)), rng.uniform(2, 9, 12)

    def cost(is_open):
        return costs[is_open].min(axis=0, initial=np.inf).sum() + charges[is_open].sum()

    least = np.inf
    for now in snapshots(flip_search, costs, charges, np.ones(12, bool), 60, 0, before="site = -1"):
        least = min(least, cost(now.is_open))
        flipped = [cost(now.is_open ^ flip) for flip in np.eye(12, dtype=bool)]
        assert same(now.cost, cost(now.is_open)) and same(now.cost - now.gain, flipped)
        assert same([now.least, cost(now.best)], least)
    assert least < cost(np.ones(12, bool))


def test_dispersion_penalties():
    points = np.random.default_rng(7).random((40, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    states = snapshots(spread, apart, np.arange(9), 1, 0.45, 16_000, 0, before="if not violated")
    for now in states:
        assert (now.penalty == now.weight @ (apart[now.opened] <= 0.45)).all()
        assert len(set(now.opened)) == 9
    assert len(states) > 100


def test_recentre_forgets_each_cluster_before_the_next():
    rng = np.random.default_rng(8)
    for _ in range(50):
        listed, fixed = rng.random((15, 10)) < 0.7, rng.random(10) < 0.2
        table, opened = np.where(listed, rng.random((15, 10)), np.inf), rng.permutation(10)[:4]
        starts, sites = lists(listed)
        owner = np.where(listed[:, opened].any(axis=1), table[:, opened].argmin(axis=1), -1)
        expected = [
            j if fixed[j] or a not in owner else table[owner == a].max(axis=0).argmin()
            for a, j in enumerate(opened)
        ]
        moved = recentre(starts, sites.astype(np.int32), table[listed], opened, fixed)
        assert list(moved) == expected
