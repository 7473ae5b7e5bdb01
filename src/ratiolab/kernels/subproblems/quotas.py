"""The subproblem of max-delay at a threshold: a server's quota, and the clients that fill it."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.subproblems.subgradient import solves


class Quotas(NamedTuple):
    """At level p, server j takes up to `quota[first[j] + p]` of its `reach[...]` nearest."""

    required: Floats
    scale: Floats
    first: Ints
    order: Ints
    """Servers × clients, nearest first."""
    quota: Ints
    reach: Ints


@kernel
def quota_levels(
    distances: Floats, congestion: Floats, target: float
) -> tuple[Ints, Ints, Ints, float]:
    """`first`, `quota` and `reach`, and the least delay above the target that a client could have.

    Each row of `distances` is a server's, in rising order. A quota is left out if the next larger
    reaches the same clients. Sums are compared as the checker forms them.

    >>> quota_levels(np.array([[1.0, 1, 4]]), np.array([[0.0, 1, 2, 3]]), 5)
    (array([0, 2]), array([1, 2]), array([3, 2]), 6.0)
    """
    k, n = distances.shape
    first, following = np.zeros(k + 1, np.int64), np.inf
    quota, reach = np.zeros(k * n, np.int64), np.zeros(k * n, np.int64)
    for j in range(k):
        at, near = first[j], n
        for load in range(1, n + 1):
            while near and not distances[j, near - 1] + congestion[j, load] <= target:
                near -= 1
            if near < n:
                following = min(following, distances[j, near] + congestion[j, load])
            if near < load:
                break
            at += load > 1 and near < reach[at]
            quota[at], reach[at] = load, near
        first[j + 1] = at + 1
    return first, quota[: first[k]].copy(), reach[: first[k]].copy(), following


@solves(Quotas)
@kernel
def fill(
    sites: Quotas, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats,
) -> None:  # fmt: skip
    """A falling quota reaches more clients and keeps fewer, so one heap serves every level."""
    heap = np.empty(len(multipliers) + 1)
    for j in range(len(low)):
        at, order = sites.first[j], sites.order[j]
        size, seen, earned, best, least = 0, 0, 0.0, -np.inf, 0.0
        handled = 0.0  # bounds the rounding in `earned`
        for p in range(high[j], low[j] - 1, -1):
            quota = sites.quota[at + p]
            while size > quota:
                size -= 1
                earned -= heap[0]
                _sift_down(heap, size, 0, heap[size])
            for rank in range(seen, sites.reach[at + p]):
                multiplier = multipliers[order[rank]]
                if size < quota:
                    heap[size] = multiplier
                    earned += multiplier
                    handled += multiplier
                    size += 1
                    for place in range(size // 2 - 1 if size == quota else -1, -1, -1):
                        _sift_down(heap, size, place, heap[place])
                elif multiplier > heap[0]:
                    earned, handled = earned + (multiplier - heap[0]), handled + multiplier
                    _sift_down(heap, size, 0, multiplier)
            seen = sites.reach[at + p]
            profit[at + p] += earned + 1e-15 * len(multipliers) * handled
            if profit[at + p] > best:
                best, level[j], least = profit[at + p], p, heap[0]

        room, near = sites.quota[at + level[j]], order[: sites.reach[at + level[j]]]
        for i in near:
            served[i] += multipliers[i] > least
            room -= multipliers[i] > least
        for i in near:
            if room <= 0:
                break
            served[i] += multipliers[i] == least
            room -= multipliers[i] == least


@kernel
def _sift_down(heap: Floats, size: int, place: int, multiplier: float) -> None:
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= multiplier:
            break
        heap[place], place = heap[child], child
    heap[place] = multiplier
