"""Least-cost assignment to servers with convex costs, by shortest paths among the servers.

A step from server s to server t moves the client of s that loses least by it. The candidates wait
in a pairing heap for each (s, t). A client has one node in each column t, in its own server's heap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratiolab.kernels import kernel
from ratiolab.problems.arrays import Floats, Ints

NONE = -1
_CHILD, _NEXT, _BEFORE = 0, 1, 2  # a first child's `before` is its parent

Links = NDArray[np.int32]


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
    keys: Floats
    links: Links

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
            np.empty(clients * servers),
            np.empty((clients * servers, 3), np.int32),
        )


@kernel
def admit(distances: Floats, marginal: Floats, start: int, stop: int, state: Transport) -> bool:
    """Add the clients from `start` to `stop`; False if one of them cannot be served.

    `marginal[s, l]` is the cost of one more client on server s at load l, and never falls with l.
    """
    server, load, price, row, top, loss, keys, links = state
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
                _leave(moved, top[row[source]], loss[row[source]], keys, links)
            _join(moved, distances[moved], end, top[row[end]], loss[row[end]], keys, links)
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
    k, nearest = len(load), 0
    for s in range(k):
        reach[s], settled[s], before[s] = distance[s] + price[s], np.inf, NONE
        if reach[s] < reach[nearest]:
            nearest = s
    total, end = np.inf, NONE
    while reach[nearest] < total:
        s = nearest
        settled[s], reach[s] = reach[s], np.inf
        base = settled[s] - price[s]
        if base + marginal[s, load[s]] < total:
            total, end = base + marginal[s, load[s]], s
        least = np.inf
        for t in range(k):
            if settled[t] == np.inf:
                if load[s] > 0 and base + loss[row[s], t] + price[t] < reach[t]:
                    reach[t], before[t] = base + loss[row[s], t] + price[t], s
                if reach[t] < least:
                    least, nearest = reach[t], t
    for s in range(k):
        price[s] += total - min(settled[s], total)
    return end


@kernel
def _join(
    client: int, distance: Floats, server: int, top: Ints, loss: Floats, keys: Floats, links: Links
) -> None:
    for t in range(len(top)):
        node = client * len(top) + t
        keys[node] = np.inf if t == server else distance[t] - distance[server]
        if keys[node] < np.inf:
            links[node, _CHILD] = NONE
            top[t] = _meld(top[t], node, keys, links)
            loss[t] = min(loss[t], keys[node])


@kernel
def _leave(client: int, top: Ints, loss: Floats, keys: Floats, links: Links) -> None:
    for t in range(len(top)):
        node = client * len(top) + t
        if keys[node] == np.inf:
            continue
        heir = links[node, _CHILD]
        if heir != NONE and links[heir, _NEXT] != NONE:
            heir = _meld_siblings(heir, keys, links)
        if node == top[t]:
            top[t], loss[t] = heir, np.inf if heir == NONE else keys[heir]
            continue
        left, right = links[node, _BEFORE], links[node, _NEXT]
        if heir != NONE:  # it takes the node's place, which keeps the heap in order
            links[heir, _BEFORE], links[heir, _NEXT] = left, right
        if right != NONE:
            links[right, _BEFORE] = left if heir == NONE else heir
        links[left, _CHILD if links[left, _CHILD] == node else _NEXT] = (
            right if heir == NONE else heir
        )


@kernel
def _meld(a: int, b: int, keys: Floats, links: Links) -> int:
    """One heap from two, of which the first may be empty. A root's siblings are never read."""
    if a == NONE:
        return b
    if keys[b] < keys[a]:
        a, b = b, a
    first = links[a, _CHILD]
    links[a, _CHILD], links[b, _BEFORE], links[b, _NEXT] = b, a, first
    if first != NONE:
        links[first, _BEFORE] = b
    return a


@kernel
def _meld_siblings(first: int, keys: Floats, links: Links) -> int:
    """The two passes of a pairing heap: in pairs from the left, then all from the right."""
    stack, node = NONE, int(first)
    while node != NONE:
        pair, second, node = node, int(links[node, _NEXT]), NONE
        if second != NONE:
            node = links[second, _NEXT]
            pair = _meld(pair, second, keys, links)
        links[pair, _NEXT], stack = stack, pair
    root = NONE
    while stack != NONE:
        pair, stack = stack, links[stack, _NEXT]
        root = _meld(root, pair, keys, links)
    return root
