"""Least-cost assignment to servers with convex costs, by shortest paths among the servers.

A step from server s to server t moves the client of s that loses least by it. The candidates wait
in a pairing heap for each (s, t): each pair on a client's shortlist is a node in a heap of the
client's own server. A step from s to the sink takes one more copy of s, and a step back frees one.

`marginal[s, l]` is the cost of one more client on server s at load l. It never falls with l.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import inner_kernel, kernel

NONE = -1
_NODE = np.dtype(
    [("key", "f8"), *((name, "i4") for name in ("child", "next", "before", "client"))], align=True
)
"""A heap's node. `before` is its left sibling, or the parent of a first child."""

Nodes = NDArray[Any]


class Transport(NamedTuple):
    """An assignment that agrees with its potentials, and so is optimal once there is no excess."""

    server: Ints
    potential: Floats
    """Node potentials, the sink's last. Each client is where distance + potential is least."""
    copies: Ints
    """How many of each server's copies are taken: those that cost less than its potential."""
    excess: Ints
    """Each server's clients less its copies, and for the sink all copies less all clients."""
    starts: Ints
    options: NDArray[np.int32]
    """Client c may move among `options[starts[c]:starts[c + 1]]`, its shortlist."""
    row: Ints
    """Each server's row of `top` and `loss`. The last entry counts the rows that are given out."""
    top: Ints
    """The root of each heap."""
    loss: Floats
    """Its key."""
    nodes: Nodes
    before: Ints
    reach: Floats
    settled: Floats
    """Scratch space for Dijkstra's algorithm."""

    @classmethod
    def of(
        cls, server: Ints, potential: Floats, starts: Ints, options: NDArray[np.int32]
    ) -> "Transport":
        """With empty heaps and no copy taken."""
        k = len(potential) - 1
        # A client takes a row where it enters, and its path can give one more server a client.
        heaps, row = (min(2 * len(server), k), k), np.full(k + 1, NONE)
        row[k] = 0
        return cls(
            server=server,
            potential=potential,
            copies=np.zeros(k, np.int64),
            excess=np.zeros(k + 1, np.int64),
            starts=starts,
            options=options,
            row=row,
            top=np.full(heaps, NONE),
            loss=np.full(heaps, np.inf),
            nodes=np.empty(len(options), _NODE),
            before=np.empty(k + 1, np.int64),
            reach=np.empty(k + 1),
            settled=np.empty(k + 1),
        )

    @classmethod
    def empty(cls, clients: int, servers: int) -> "Transport":
        """No client is assigned yet, and each has all servers on its shortlist."""
        options = np.empty((clients, servers), np.int32)
        options[:] = np.arange(servers)
        starts = np.arange(0, options.size + 1, servers)
        return cls.of(np.full(clients, NONE), np.zeros(servers + 1), starts, options.ravel())

    @classmethod
    def at_potentials(
        cls, distances: Floats, marginal: Floats, potential: Floats, slack: float
    ) -> "Transport":
        """Each client at its best server, with those within `slack` of it on its shortlist."""
        potential = np.maximum(potential - potential[-1], 0)
        fewest, most = np.array([_copies(*own) for own in zip(marginal, potential, strict=False)]).T
        options = np.empty(distances.size + 1, np.int32)  # most of it is never touched
        server, starts = _shortlist(distances, potential, slack, fewest.copy(), options)
        state = cls.of(server, potential, starts, options[: starts[-1]])
        load = np.bincount(server, minlength=len(marginal))
        state.copies[:] = load.clip(fewest, most)
        state.excess[:] = np.r_[load - state.copies, state.copies.sum() - len(server)]
        _join_all(distances, state)
        return state


def _copies(marginal: Floats, potential: float) -> tuple[int, int]:
    """How many copies cost less than the potential, and how many no more."""
    return int(marginal.searchsorted(potential, "left")), int(
        marginal.searchsorted(potential, "right")
    )


@kernel
def _shortlist(
    distances: Floats, potential: Floats, slack: float, wanted: Ints, options: NDArray[np.int32]
) -> tuple[Ints, Ints]:
    """Fills `options`. A tie goes to the server that still wants the most clients."""
    n, k = distances.shape
    server, starts, end = np.empty(n, np.int64), np.zeros(n + 1, np.int64), 0
    for client in range(n):
        least, best = _least_cost(distances, potential, client), NONE
        for s in range(k):
            options[end] = s
            end += distances[client, s] + potential[s] <= least + slack
        for pair in range(starts[client], end):
            s = options[pair]
            if distances[client, s] + potential[s] == least and (
                best < 0 or wanted[s] > wanted[best]
            ):
                best = s
        server[client], starts[client + 1] = best, end
        wanted[best] -= 1
    return server, starts


@kernel
def shortlists_suffice(distances: Floats, state: Transport) -> bool:
    """Whether each client has on its shortlist a server that is best at the present potentials."""
    potential, starts, options = state.potential, state.starts, state.options
    for client in range(len(distances)):
        listed = np.inf
        for pair in range(starts[client], starts[client + 1]):
            listed = min(listed, distances[client, options[pair]] + potential[options[pair]])
        better = 0
        for s in range(distances.shape[1]):
            better += distances[client, s] + potential[s] < listed
        if better:
            return False
    return True


@inner_kernel
def _least_cost(distances: Floats, potential: Floats, client: int) -> float:
    least = np.inf
    for s in range(distances.shape[1]):
        least = min(least, distances[client, s] + potential[s])
    return least


@inner_kernel
def admit(distances: Floats, marginal: Floats, start: int, stop: int, state: Transport) -> bool:
    """Add the clients from `start` to `stop`; False if one of them cannot be served."""
    for client in range(start, stop):
        for s in range(distances.shape[1]):
            state.reach[s] = distances[client, s] + state.potential[s]
        state.server[client] = _least(state.reach[:-1])
        _join(distances, client, state)
        state.excess[state.server[client]] += 1
        state.excess[-1] -= 1
        if not _send(distances, marginal, state.server[client], state):
            return False
    return True


@inner_kernel
def rebalance(distances: Floats, marginal: Floats, paths: int, state: Transport) -> bool:
    """Send excess along at most so many shortest paths; False if some has nowhere to go."""
    for source in range(len(state.excess)):
        while paths and state.excess[source] > 0:
            if not _send(distances, marginal, source, state):
                return False
            paths -= 1
    return True


@inner_kernel
def _send(distances: Floats, marginal: Floats, source: int, state: Transport) -> bool:
    """Move one unit of excess to the nearest deficit, if there is a path."""
    sink, end = len(state.copies), _cheapest_path(source, marginal, state)
    if end == NONE:
        return False
    state.excess[source] -= 1
    state.excess[end] += 1
    while end != source:
        s = state.before[end]
        if end == sink:
            state.copies[s] += 1
        elif s == sink:
            state.copies[end] -= 1
        else:
            moved = state.nodes[state.top[state.row[s], end]]["client"] + 0  # as 64 bits
            _leave(moved, state)
            state.server[moved] = end
            _join(distances, moved, state)
        end = s
    return True


@inner_kernel
def _cheapest_path(source: int, marginal: Floats, state: Transport) -> int:
    """Dijkstra's algorithm on reduced costs, to the nearest deficit. It raises the potentials."""
    _, potential, copies, excess, _, _, row, _, loss, _, before, reach, settled = state
    sink, s = len(copies), source
    for t in range(sink + 1):
        reach[t] = settled[t] = np.inf
    reach[s] = 0
    while excess[s] >= 0:
        settled[s], reach[s] = reach[s], np.inf
        base = settled[s] - potential[s]
        if s == sink:
            for t in range(sink):
                if copies[t]:
                    via = base - marginal[t, copies[t] - 1] + potential[t]
                    if via < reach[t] and settled[t] == np.inf:
                        reach[t], before[t] = via, s
        elif copies[s] < marginal.shape[1] and settled[sink] == np.inf:
            via = base + marginal[s, copies[s]] + potential[sink]
            if via < reach[sink]:
                reach[sink], before[sink] = via, s
        r = NONE if s == sink else row[s]
        for t in range(0 if r == NONE else sink):  # without branches, so that it is vectorised
            via = base + loss[r, t] + potential[t]
            shorter = (via < reach[t]) & (settled[t] == np.inf)
            before[t] = s if shorter else before[t]
            reach[t] = via if shorter else reach[t]
        s = _least(reach)
        if reach[s] == np.inf:
            return NONE
        if reach[sink] == reach[s]:
            s = sink
    total = reach[s]
    for t in range(sink + 1):
        potential[t] += total - min(settled[t], total)
    return s


@inner_kernel
def _least(values: Floats) -> int:
    """argmin, without its care for NaN."""
    least, where = np.inf, 0
    for index in range(len(values)):
        if values[index] < least:
            least, where = values[index], index
    return where


@inner_kernel
def _join_all(distances: Floats, state: Transport) -> None:
    for client in range(len(distances)):
        _join(distances, client, state)


@inner_kernel
def _join(distances: Floats, client: int, state: Transport) -> None:
    """Put the client into its server's heaps."""
    server, _, _, _, starts, options, row, tops, losses, nodes = state[:10]
    s = server[client]
    if row[s] == NONE:
        row[s] = row[-1]
        row[-1] += 1
    top, loss, distance = tops[row[s]], losses[row[s]], distances[client]
    own = distance[s]
    for node in range(starts[client], starts[client + 1]):
        t = options[node]
        key = nodes[node]["key"] = np.inf if t == s else distance[t] - own
        if key < np.inf:
            nodes[node]["child"], nodes[node]["client"] = NONE, client
            top[t] = _meld(top[t], node, nodes)
            loss[t] = min(loss[t], key)


@inner_kernel
def _leave(client: int, state: Transport) -> None:
    server, _, _, _, starts, options, row, tops, losses, nodes = state[:10]
    top, loss = tops[row[server[client]]], losses[row[server[client]]]
    for node in range(starts[client], starts[client + 1]):
        t = options[node]
        if nodes[node]["key"] == np.inf:
            continue
        heir = nodes[node]["child"]
        if heir != NONE and nodes[heir]["next"] != NONE:
            heir = _meld_siblings(heir, nodes)
        if node == top[t]:
            top[t], loss[t] = heir, np.inf if heir == NONE else nodes[heir]["key"]
            continue
        left, right = nodes[node]["before"], nodes[node]["next"]
        if heir != NONE:  # it takes the node's place, which keeps the heap in order
            nodes[heir]["before"], nodes[heir]["next"] = left, right
        if right != NONE:
            nodes[right]["before"] = left if heir == NONE else heir
        successor = right if heir == NONE else heir
        if nodes[left]["child"] == node:
            nodes[left]["child"] = successor
        else:
            nodes[left]["next"] = successor


@inner_kernel
def _meld(a: int, b: int, nodes: Nodes) -> int:
    """One heap from two, of which the first may be empty. A root's siblings are never read."""
    if a == NONE:
        return b
    if nodes[b]["key"] < nodes[a]["key"]:
        a, b = b, a
    first = nodes[a]["child"]
    nodes[a]["child"], nodes[b]["before"], nodes[b]["next"] = b, a, first
    if first != NONE:
        nodes[first]["before"] = b
    return a


@inner_kernel
def _meld_siblings(first: int, nodes: Nodes) -> int:
    """The two passes of a pairing heap: in pairs from the left, then all from the right."""
    stack, node = NONE, int(first)
    while node != NONE:
        pair, second, node = node, int(nodes[node]["next"]), NONE
        if second != NONE:
            node = nodes[second]["next"]
            pair = _meld(pair, second, nodes)
        nodes[pair]["next"], stack = stack, pair
    root = NONE
    while stack != NONE:
        pair, stack = stack, nodes[stack]["next"]
        root = _meld(root, pair, nodes)
    return root
