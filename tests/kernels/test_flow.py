"""The loads, lists, heaps and potentials of the flow kernels are what a recomputation gives."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from ratiolab.kernels.flow import balancing, push_relabel, reassignment, shipping
from ratiolab.kernels.flow.disjoint_paths import fan
from ratiolab.kernels.flow.matching import NONE, augment
from ratiolab.kernels.flow.opening import open_site
from ratiolab.kernels.flow.transport import Transport, admit, rebalance
from tests.kernels.snapshots import chain, lists, loads, same, snapshots
from tests.kernels.test_matching import scipy_flow


def moves_to_room(allowed, match, room):
    """For each server, the fewest moves of clients that make room there."""
    moves = np.where(room > 0, 0, np.inf)
    for _ in room:
        onward = np.where(allowed, moves, np.inf).min(axis=1) + 1
        np.minimum.at(moves, match[match >= 0], onward[match >= 0])
    return moves


def band(rng, n, k):
    """Clients with three neighbouring servers each, so that augmenting paths are long."""
    return abs(rng.integers(k, size=(n, 1)) - np.arange(k)) <= 1


@pytest.mark.parametrize("copies", [1, 2])
def test_matching_room_and_linked_lists(copies):
    allowed, match = band(np.random.default_rng(0), 50, 14), np.full(50 * copies, NONE)
    for capacity in np.full(14, copies), np.full(14, 3 * copies):
        arguments = *lists(allowed), capacity, match, copies
        for now in snapshots(augment, *arguments, before="server = _search"):
            assert (now.room == capacity - loads(now.match, 14)).all()
            for server in range(14):
                slots = chain(now.first[server], now.after)
                assert sorted(slots) == list(np.flatnonzero(now.match == server))
                assert list(now.before[slots]) == [NONE, *slots][:-1]


@pytest.mark.parametrize("seed", range(3))
def test_push_relabel_seats_and_labels(seed):
    rng = np.random.default_rng(seed)
    allowed, capacity = band(rng, 60, 20), rng.integers(2, 5, 20)
    match = np.where(np.arange(60) < 2, allowed.argmax(axis=1), NONE)
    arguments = push_relabel.fill, *lists(allowed), capacity, match
    states = snapshots(*arguments, inside=push_relabel._push, before="while head < tail")
    for now in states:
        assert (now.load == loads(now.match, 20)).all()
        for server in range(20):
            seated = now.seats[now.bench[server] :][: now.load[server]]
            assert sorted(seated) == list(np.flatnonzero(now.match == server))
        moves = moves_to_room(allowed, now.match, capacity - now.load)
        assert (now.label <= moves).all()
        queued = now.queue[np.arange(now.head, now.tail) % len(now.queue)]
        hopeful = (now.match == NONE) & (allowed & (moves < np.inf)).any(axis=1)
        assert set(np.flatnonzero(hopeful)) <= set(queued) and (now.match[queued] == NONE).all()
        assert now.work or (now.label == moves.clip(max=push_relabel._NEVER)).all()
    assert any(now.work and (now.label > last.label).any() for last, now in pairwise(states))


def test_push_relabel_room_of_the_greedy_start_and_the_backward_search():
    rng = np.random.default_rng(3)
    allowed, capacity = band(rng, 60, 20), np.full(20, 3)
    match = np.where(np.arange(60) < 3, allowed.argmax(axis=1), NONE).astype(np.int32)
    arguments = push_relabel._greedy_start, *lists(allowed), capacity, match
    for now in snapshots(*arguments, before="best, most = NONE"):
        assert (now.room == capacity - loads(now.match, 20)).all()
        assert (now.coming == allowed[now.client :].sum(axis=0)).all()
    match = np.where(np.arange(60) < 50, allowed.argmax(axis=1), NONE).astype(np.int32)
    capacity = loads(match, 20) + (np.arange(20) % 2)
    arguments = push_relabel._pull, *lists(allowed.T), capacity - loads(match, 20), match, 10
    for now in snapshots(*arguments, before="while root <"):
        assert (now.room == capacity - loads(now.match, 20)).all()
        assert now.waiting == (now.match == NONE).sum()
        assert allowed[np.arange(60), now.match][now.match != NONE].all()
    assert (match[:50] != allowed[:50].argmax(axis=1)).any()


@pytest.mark.parametrize("self_serving", [False, True])
def test_opening_a_site_gains_what_a_new_flow_does_and_is_undone(self_serving):
    rng = np.random.default_rng(4)
    for _ in range(8):
        near = (rng.random((20, 12)) < 0.25) | np.eye(20, 12, dtype=bool)
        capacity, own = rng.integers(1, 5, 12), np.arange(12) if self_serving else np.full(12, NONE)
        room, server, scratch = capacity.copy(), np.full(20, NONE), np.zeros((5, 12), np.int64)
        is_open = np.zeros(12, bool)
        for site in rng.permutation(12):
            is_open[site], earlier = True, server.copy()
            home = np.r_[is_open & self_serving, np.zeros(8, bool)]
            served = home.sum() + scipy_flow(near[~home], capacity * is_open - home[:12], 1)
            for keep in False, True:
                assert (server == earlier).all()
                gain = open_site(site, keep, *lists(near.T), own, room, server, scratch)
                assert gain == served - (earlier != NONE).sum()
            assert (room == capacity - loads(server, 12)).all() and room.min() >= 0
            assert (server != NONE).sum() == served and near[range(20), server][server >= 0].all()


def assert_complementary_slackness(costs, flow, room, potential):
    """Clients × sites. Flow goes only where cost + potential is least, and no potential is idle."""
    reduced = costs + potential - (costs + potential).min(axis=1, keepdims=True)
    assert flow.min() >= 0 and same(reduced[flow > 0], 0) and same(potential[room > 0], 0)


def all_arcs(rng, n, k):
    costs, demand = rng.random((n, k)) + rng.random(k), rng.integers(1, 6, n).astype(float)
    return shipping.all_arcs(costs, demand), costs, demand


def test_reassignment_room_and_potentials():
    arcs, costs, demand = all_arcs(np.random.default_rng(6), 40, 6)
    flow = demand[:, None] * (costs == costs.min(axis=1, keepdims=True))
    capacity = demand.sum() // 6 + 1
    room, potential = capacity - flow.sum(axis=0), np.zeros(6)
    for turn in range(60):
        if turn % 8:
            before = (flow * costs).sum()
            added = reassignment.relieve(arcs, flow.ravel(), room, potential, 1, np.inf)
            assert same(before + added, (flow * costs).sum())
        else:
            reassignment.shed(arcs, flow.ravel(), room, potential)
            assert turn or flow[costs > costs.min(axis=1, keepdims=True)].any()
        assert same(flow.sum(axis=1), demand) and same(room, capacity - flow.sum(axis=0))
        assert_complementary_slackness(costs, flow, room, potential)
    assert room.min() >= 0


def test_exchange_room_and_used_arcs():
    rng = np.random.default_rng(7)
    arcs, _, demand = all_arcs(rng, 40, 4)
    server = rng.integers(4, size=40)
    used, capacity = arcs.center == server[arcs.client], loads(server, 4, demand) + 2
    news = np.flatnonzero(~used)
    olds = np.flatnonzero(used)[arcs.client[news]]
    gain = arcs.demand[olds] * (arcs.distance[olds] - arcs.distance[news])
    order = np.lexsort((-gain, arcs.center[news], arcs.center[olds]))
    here, there = arcs.center[olds[order]], arcs.center[news[order]]
    back = np.searchsorted(4 * here + there, 4 * there + here + np.c_[:2])
    arguments = arcs, olds[order], news[order], gain[order], back, used, np.full(4, 2.0)
    for now in snapshots(reassignment.exchange, *arguments, before="for i in"):
        assert list(arcs.client[now.used]) == list(range(40))
        assert same(now.room, capacity - loads(arcs.center[now.used], 4, demand))
        assert now.room.min() >= 0
        for first in np.flatnonzero(now.skipped):
            skipped = order[first : first + now.skipped[first]]
            assert not (now.used[olds[skipped]] & ~now.used[news[skipped]]).any()
    assert now.made > 5


def heap_members(nodes, root):
    """The clients in a pairing heap, whose order and backward links it checks."""
    children = chain(nodes["child"][root], nodes["next"])
    assert list(nodes["before"][children]) == [root, *children][:-1]
    assert (nodes["key"][children] >= nodes["key"][root]).all()
    return [nodes["client"][root], *(c for child in children for c in heap_members(nodes, child))]


def assert_transport_is_consistent(state, distances, marginal):
    (n, k), server = distances.shape, state.server
    load, potential = loads(server, k), state.potential[:k] - state.potential[k]
    assert list(state.excess) == [*(load - state.copies), state.copies.sum() - load.sum()]
    taken, reduced = np.arange(n) < state.copies[:, None], marginal - potential[:, None]
    assert (reduced[taken] < 1e-9).all() and (reduced[~taken] > -1e-9).all()
    for s, t in np.argwhere((state.row[:k, None] != NONE) & ~np.eye(k, dtype=bool)):
        clients, top = np.flatnonzero(server == s), state.top[state.row[s], t]
        least = (distances[clients, t] - distances[clients, s]).min(initial=np.inf)
        assert sorted([] if top == NONE else heap_members(state.nodes, top)) == list(clients)
        assert state.loss[state.row[s], t] == least >= potential[s] - potential[t] - 1e-9


def test_transport_heaps_excess_and_potentials():
    rng = np.random.default_rng(8)
    distances, marginal = rng.uniform(0, 10, (40, 4)), rng.random((4, 40)).cumsum(axis=1) * 3
    state = Transport.empty(40, 4)
    for client in range(40):
        assert admit(distances, marginal, client, client + 1, state)
        assert_transport_is_consistent(state, distances, marginal)
    for _ in range(3):
        warm = Transport.at_potentials(distances, marginal, np.r_[rng.uniform(5, 30, 4), 0], np.inf)
        for _ in range(80):
            if warm.excess.any():
                assert rebalance(distances, marginal, 1, warm)
                assert_transport_is_consistent(warm, distances, marginal)
        assert (warm.server == state.server).all()


def test_fan_keeps_disjoint_paths_and_finds_as_many_as_networkx():
    for seed in range(40):
        graph = nx.random_regular_graph(3, 30, seed)
        graph.add_edges_from((0, v) for v in range(1, 4))
        links, is_center = nx.to_numpy_array(graph, range(30)) > 0, np.arange(30) >= 25
        states = snapshots(fan, *lists(links), 0, is_center, 6, before="reached[:] = False")
        for now in states:
            paths = [chain(end, now.before) for end in np.flatnonzero(now.ends)]
            inner = [v for path in paths for v in path[:-1]]
            assert len(paths) == now.count and len(set(inner)) == len(inner)
            assert all(path[-1] == 0 and links[path[1:], path[:-1]].all() for path in paths)
        graph.add_edges_from((v, "sink") for v in range(25, 30))
        assert now.count == nx.node_connectivity(graph, 0, "sink")


def test_peeling_degrees_and_order():
    tails, heads = np.random.default_rng(9).integers(30, size=(2, 90))
    inside = balancing._remove_in_order
    for now in snapshots(balancing.peel, tails, heads, 30, inside=inside, before="node = order"):
        left = now.order[now.turn :]
        kept = np.isin(tails, left) & np.isin(heads, left)
        degree = [(kept & ((tails == v) | (heads == v))).sum() for v in left]
        assert list(now.state[left, 0]) == degree == sorted(degree)
        assert list(now.state[now.order, 1]) == list(range(30))


def test_least_loaded_loads():
    allowed = band(np.random.default_rng(10), 60, 9)
    server = balancing.least_loaded(*lists(allowed), 9)
    for client, options in enumerate(allowed):
        assert server[client] == np.where(options, loads(server[:client], 9), np.inf).argmin()
