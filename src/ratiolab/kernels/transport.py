"""Least-cost assignment to servers with convex costs, by shortest paths among the servers.

A step from server s to server t moves the client of s that loses least by it. The candidates wait
in a pairing heap for each (s, t). A client has one node in each column t, in its own server's heap.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratiolab.kernels import kernel
from ratiolab.problems.arrays import Floats, Ints

NONE = -1
_NODE = np.dtype([("key", "f8"), ("child", "i4"), ("next", "i4"), ("before", "i4")], align=True)
"""A heap's node. `before` is its left sibling, or the parent of a first child."""

Nodes = NDArray[Any]


class Transport(NamedTuple):
    """An optimal assignment of the clients so far."""

    server: Ints
    load: Ints
    price: Floats
    """Dual values: each client is where distance + price is least."""
    row: Ints
    """Each server's row of `top` and `loss`, given when it gets its first client."""
    top: Ints
    """The root of each heap."""
    loss: Floats
    """Its key."""
    nodes: Nodes

    @classmethod
    def empty(cls, clients: int, servers: int) -> "Transport":
        """No client is assigned yet."""
        heaps = min(clients, servers), servers
        return cls(
            np.full(clients, NONE),
            np.zeros(servers, np.int64),
            np.zeros(servers),
            np.full(servers, NONE),
            np.full(heaps, NONE),
            np.full(heaps, np.inf),
            np.empty(clients * servers, _NODE),
        )


@kernel
def admit(distances: Floats, marginal: Floats, start: int, stop: int, state: Transport) -> bool:
    """Add the clients from `start` to `stop`; False if one of them cannot be served.

    `marginal[s, l]` is the cost of one more client on server s at load l, and never falls with l.
    """
    server, load, price, row, top, loss, nodes = state
    k, rows = len(load), np.count_nonzero(load)
    before, reach, settled = np.empty(k, np.int64), np.empty(k), np.empty(k)
    for client in range(start, stop):
        end = _cheapest_path(
            distances[client], marginal, load, price, row, loss, before, reach, settled
        )
        if end == NONE:
            return False
        if load[end] == 0:
            row[end], rows = rows, rows + 1
        load[end] += 1
        while end != NONE:
            source, moved = before[end], client
            if source != NONE:
                moved = top[row[source], end] // k
                _leave(moved, top[row[source]], loss[row[source]], nodes)
            _join(moved, distances[moved], end, top[row[end]], loss[row[end]], nodes)
            server[moved], end = end, source
    return True


@kernel
def _cheapest_path(
    distance: Floats,
    marginal: Floats,
    load: Ints,
    price: Floats,
    row: Ints,
    loss: Floats,
    before: Ints,
    reach: Floats,
    settled: Floats,
) -> int:
    """Dijkstra's algorithm on reduced costs. Updates the prices and returns the last server."""
    k = len(load)
    for s in range(k):
        reach[s], settled[s], before[s] = distance[s] + price[s], np.inf, NONE
    total, end, nearest = np.inf, NONE, _least(reach)
    while reach[nearest] < total:
        s = nearest
        settled[s], reach[s] = reach[s], np.inf
        base = settled[s] - price[s]
        if base + marginal[s, load[s]] < total:
            total, end = base + marginal[s, load[s]], s
        r = row[s]
        for t in range(k if load[s] else 0):  # without branches, so that it is vectorised
            via = base + loss[r, t] + price[t]
            shorter = (via < reach[t]) & (settled[t] == np.inf)
            before[t] = s if shorter else before[t]
            reach[t] = via if shorter else reach[t]
        nearest = _least(reach)
    for s in range(k):
        price[s] += total - min(settled[s], total)
    return end


@kernel
def _least(values: Floats) -> int:
    """argmin, without its care for NaN."""
    least, where = np.inf, 0
    for index in range(len(values)):
        if values[index] < least:
            least, where = values[index], index
    return where


@kernel
def _join(
    client: int, distance: Floats, server: int, top: Ints, loss: Floats, nodes: Nodes
) -> None:
    for t in range(len(top)):
        node = client * len(top) + t
        nodes[node].key = np.inf if t == server else distance[t] - distance[server]
        if nodes[node].key < np.inf:
            nodes[node].child = NONE
            top[t] = _meld(top[t], node, nodes)
            loss[t] = min(loss[t], nodes[node].key)


@kernel
def _leave(client: int, top: Ints, loss: Floats, nodes: Nodes) -> None:
    for t in range(len(top)):
        node = client * len(top) + t
        if nodes[node].key == np.inf:
            continue
        heir = nodes[node].child
        if heir != NONE and nodes[heir].next != NONE:
            heir = _meld_siblings(heir, nodes)
        if node == top[t]:
            top[t], loss[t] = heir, np.inf if heir == NONE else nodes[heir].key
            continue
        left, right = nodes[node].before, nodes[node].next
        if heir != NONE:  # it takes the node's place, which keeps the heap in order
            nodes[heir].before, nodes[heir].next = left, right
        if right != NONE:
            nodes[right].before = left if heir == NONE else heir
        successor = right if heir == NONE else heir
        if nodes[left].child == node:
            nodes[left].child = successor
        else:
            nodes[left].next = successor


@kernel
def _meld(a: int, b: int, nodes: Nodes) -> int:
    """One heap from two, of which the first may be empty. A root's siblings are never read."""
    if a == NONE:
        return b
    if nodes[b].key < nodes[a].key:
        a, b = b, a
    first = nodes[a].child
    nodes[a].child, nodes[b].before, nodes[b].next = b, a, first
    if first != NONE:
        nodes[first].before = b
    return a


@kernel
def _meld_siblings(first: int, nodes: Nodes) -> int:
    """The two passes of a pairing heap: in pairs from the left, then all from the right."""
    stack, node = NONE, int(first)
    while node != NONE:
        pair, second, node = node, int(nodes[node].next), NONE
        if second != NONE:
            node = nodes[second].next
            pair = _meld(pair, second, nodes)
        nodes[pair].next, stack = stack, pair
    root = NONE
    while stack != NONE:
        pair, stack = stack, nodes[stack].next
        root = _meld(root, pair, nodes)
    return root
