"""Peeling a graph, and assigning greedily."""

import numpy as np
from numpy.typing import NDArray

from ratiolab.basics.arrays import Ints
from ratiolab.kernels import kernel

Small = NDArray[np.uint32]


@kernel
def peel(tails: Ints, heads: Ints, nodes: int) -> Ints:
    """When each node leaves, if one of least degree always goes next. A self-loop counts once.

    Nodes are kept sorted by degree, as in Batagelj and Zaversnik's core algorithm, except that a
    degree may fall below the current one. Time goes on cache misses, so the arrays are 32-bit.
    """
    starts = np.zeros(nodes + 1, np.uint32)
    for edge in range(len(tails)):
        starts[tails[edge]] += 1
        starts[heads[edge]] += tails[edge] != heads[edge]
    state = np.empty((nodes, 2), np.uint32)  # degree and place, side by side in the cache
    first = np.zeros(len(tails) + 2, np.uint32)  # where the nodes of each degree begin
    largest = 0
    for node in range(nodes):
        state[node, 0] = starts[node]
        first[starts[node]] += 1
        largest = max(largest, starts[node])
    for node in range(nodes):
        starts[node + 1] += starts[node]
    neighbours = np.empty(starts[nodes], np.uint32)
    for edge in range(len(tails)):
        u, v = tails[edge], heads[edge]
        starts[u] -= 1
        neighbours[starts[u]] = v
        if u != v:
            starts[v] -= 1
            neighbours[starts[v]] = u
    for degree in range(largest):
        first[degree + 1] += first[degree]
    order = np.empty(nodes, np.uint32)
    for node in range(nodes - 1, -1, -1):
        first[state[node, 0]] -= 1
        state[node, 1] = first[state[node, 0]]
        order[state[node, 1]] = node
    return _remove_in_order(starts, neighbours, state, first, order)


@kernel
def _remove_in_order(
    starts: Small, neighbours: Small, state: Small, first: Small, order: Small
) -> Ints:
    for turn in range(len(order)):
        node = order[turn]
        for arc in range(starts[node], starts[node + 1]):
            other = neighbours[arc]
            degree, place = state[other, 0], state[other, 1]
            if place > turn:  # swap it to the front of its degree, which then begins after it
                front = max(int(first[degree]), turn + 1)
                displaced = order[front]
                order[place], state[displaced, 1] = displaced, place
                order[front], state[other, 1] = other, front
                first[degree], state[other, 0] = front + 1, degree - 1
    return state[:, 1].astype(np.int64)


@kernel
def least_loaded(starts: Ints, options: Ints, servers: int) -> Ints:
    """Each client in turn takes the least loaded of its servers, the first of them in a tie."""
    load = np.zeros(servers, np.int64)
    server = np.empty(len(starts) - 1, np.int64)
    for client in range(len(server)):
        best = options[starts[client]]
        for arc in range(starts[client] + 1, starts[client + 1]):
            if load[options[arc]] < load[best]:
                best = options[arc]
        server[client] = best
        load[best] += 1
    return server
