"""Simulated annealing on the servers' quotas. Given those, the assignment is a maximum flow.

Sets of clients are rows of bits, so that one step of a path can move many clients at once. Row j
of `own` has server j's clients, and the last row those who are left out.
"""

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded, uniform
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.small import copy_into
from ratiolab.kernels.subproblems.quotas import Quotas


@kernel
def anneal(sites: Quotas, level: Ints, moves: int, hot: float, cold: float, seed: int) -> Ints:
    """Change `level` in place until nobody is left out. Returns each client's server, or NONE."""
    rng = seeded(seed)
    k, n = sites.order.shape
    own, admits = np.zeros((k + 1, -(-n // 64)), np.int64), np.zeros((k, -(-n // 64)), np.int64)
    load, quota = np.zeros(k + 1, np.int64), sites.quota[sites.first[:k] + level]
    _flip(own[k], sites.order[0], 0, n)
    load[k] = n
    for j in range(k):
        _flip(admits[j], sites.order[j], 0, sites.reach[sites.first[j] + level[j]])
    _augment(own, load, admits, quota)
    own_before, load_before = own.copy(), load.copy()
    for move in range(moves):
        if not load[k]:
            break
        j = below(rng, k)
        at, count = sites.first[j], sites.first[j + 1] - sites.first[j]
        step = int(count ** (uniform(rng) ** 1.5))  # mostly short, and now and then a leap
        new = level[j] + (step if uniform(rng) < 0.5 else -step)
        if not 0 <= new < count:
            continue
        allowed = load[k] - hot * (cold / hot) ** (move / moves) * np.log(uniform(rng))
        if quota.sum() - quota[j] + sites.quota[at + new] < n - allowed:
            continue
        ends = sites.reach[at + level[j]], sites.reach[at + new]
        _flip(admits[j], sites.order[j], min(ends), max(ends))
        quota[j] = sites.quota[at + new]
        _move(own, load, j, k, ~admits[j], n)
        _move(own, load, j, k, admits[j], load[j] - quota[j])
        _augment(own, load, admits, quota)
        if load[k] <= allowed:
            level[j] = new
            _copy(own, own_before)
            copy_into(load_before, load)
        else:
            _flip(admits[j], sites.order[j], min(ends), max(ends))
            quota[j] = sites.quota[at + level[j]]
            _copy(own_before, own)
            copy_into(load, load_before)
    server = np.full(n, NONE)
    for j in range(k):
        for i in sites.order[j, : sites.reach[sites.first[j] + level[j]]]:
            server[i] = j if own[j, i >> 6] >> (i & 63) & 1 else server[i]
    return server


@kernel
def _augment(own: Ints, load: Ints, admits: Ints, quota: Ints) -> None:
    """Serve the clients who are left out along shortest augmenting paths, while there are any."""
    k = len(quota)
    queue, before = np.empty(k + 1, np.int64), np.empty(k + 1, np.int64)
    pushed = True
    while pushed and load[k]:
        before[:], queue[0], head, tail, pushed = NONE, k, 0, 1, False
        while head < tail and load[k]:
            source = queue[head]
            head += 1
            for j in range(k if load[source] else 0):
                if before[j] != NONE or not _meet(own[source], admits[j]):
                    continue
                before[j], queue[tail] = source, j
                tail += 1
                amount, end = quota[j] - load[j], j
                while end != k and amount:
                    amount, end = min(amount, _shared(own[before[end]], admits[end])), before[end]
                end, pushed = j, pushed or quota[j] > load[j]
                while end != k and amount:
                    _move(own, load, before[end], end, admits[end], amount)
                    end = before[end]


@kernel
def _move(own: Ints, load: Ints, source: int, sink: int, among: Ints, most: int) -> None:
    """Move up to `most` of the source's clients that are `among` these."""
    for word in range(len(among)):
        if most <= 0:
            return
        bits = own[source, word] & among[word]
        if bits:
            count = _ones(bits)
            while count > most:
                bits &= bits - 1
                count -= 1
            own[source, word] ^= bits
            own[sink, word] |= bits
            load[source], load[sink], most = load[source] - count, load[sink] + count, most - count


@kernel
def _flip(bits: Ints, order: Ints, start: int, stop: int) -> None:
    for i in order[start:stop]:
        bits[i >> 6] ^= 1 << (i & 63)


@kernel
def _copy(source: Ints, sink: Ints) -> None:
    for j in range(source.shape[0]):
        for word in range(source.shape[1]):
            sink[j, word] = source[j, word]


@kernel
def _meet(some: Ints, others: Ints) -> bool:
    common = 0
    for word in range(len(some)):
        common |= some[word] & others[word]
    return common != 0


@kernel
def _shared(some: Ints, others: Ints) -> int:
    count = 0
    for word in range(len(some)):
        count += _ones(some[word] & others[word])
    return count


@kernel
def _ones(bits: int) -> int:
    """How many bits are set, by adding up ever wider fields."""
    bits -= bits >> 1 & 0x5555555555555555
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333)
    return ((bits + (bits >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56
