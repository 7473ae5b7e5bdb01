"""Moving clients among open centres, over a list of the pairs that may be used."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel


class Arcs(NamedTuple):
    """Client c has the arcs `starts[c]:starts[c + 1]`, each of which carries at most its demand."""

    starts: Ints
    client: Ints
    center: Ints
    distance: Floats
    demand: Floats
    """Of each arc's client."""
    firsts: Ints
    by_center: Ints
    """Centre s has the arcs `by_center[firsts[s]:firsts[s + 1]]`."""


@kernel
def _push(arcs: Arcs, flow: Floats, room: Floats, old: int, new: int, amount: float) -> None:
    flow[old] -= amount
    flow[new] += amount
    room[arcs.center[old]] += amount
    room[arcs.center[new]] -= amount


@kernel
def shed(arcs: Arcs, flow: Floats, room: Floats, potential: Floats) -> None:
    """Raise each overloaded centre's potential until enough of its clients would go elsewhere.

    Like `relieve`, it keeps each client where distance + potential is least, and a centre with a
    potential full. It moves many clients at once, but may hand the last few to and fro for ever.
    """
    starts, client, center, distance, demand, firsts, by_center = arcs
    for s in range(len(room)):
        if room[s] >= 0:
            continue
        olds = by_center[firsts[s] : firsts[s + 1]]
        olds = olds[flow[olds] > 0]
        news, loss = olds.copy(), np.full(len(olds), np.inf)
        for index, old in enumerate(olds):
            for new in range(starts[client[old]], starts[client[old] + 1]):
                change = distance[new] + potential[center[new]] - distance[old]
                if new != old and flow[new] < demand[new] and change < loss[index]:
                    news[index], loss[index] = new, change
        for index in np.argsort(loss):
            if loss[index] == np.inf:
                break
            old, new = olds[index], news[index]
            _push(arcs, flow, room, old, new, min(-room[s], flow[old], demand[new] - flow[new]))
            potential[s] = max(potential[s], loss[index])
            if room[s] >= 0 or flow[old] > 0:
                break


@kernel
def relieve(
    arcs: Arcs, flow: Floats, room: Floats, potential: Floats, work: int, limit: float
) -> float:
    """Move overloads along shortest paths, for about so many arcs. Returns what that costs.

    It is infinite if an overload has no way out, or once the cost has reached the `limit`.
    """
    starts, client, center, distance, demand, firsts, by_center = arcs
    k, cost = len(room), 0.0
    olds, news = np.empty(k, np.int64), np.empty(k, np.int64)
    reach, settled = np.empty(k), np.empty(k)
    for source in range(k):
        while room[source] < 0 and work > 0:
            reach[:], settled[:], s = np.inf, np.inf, source
            reach[s] = 0.0
            while room[s] <= 0:  # Dijkstra's search among the centres; an arc moves one client
                settled[s], reach[s] = reach[s], np.inf
                work -= k + firsts[s + 1] - firsts[s]
                for old in by_center[firsts[s] : firsts[s + 1]]:
                    if flow[old] > 0:
                        base = settled[s] - potential[s] - distance[old]
                        for new in range(starts[client[old]], starts[client[old] + 1]):
                            t = center[new]
                            via = base + distance[new] + potential[t]
                            if via < reach[t] and settled[t] == np.inf and flow[new] < demand[new]:
                                reach[t], olds[t], news[t] = via, old, new
                s = int(reach.argmin())
                if reach[s] == np.inf or cost >= limit:
                    return np.inf
            for t in range(k):
                potential[t] += max(reach[s] - settled[t], 0.0)
            amount, t = min(-room[source], room[s]), s
            while t != source:
                amount = min(amount, flow[olds[t]], demand[news[t]] - flow[news[t]])
                t = center[olds[t]]
            room[source] += amount
            room[s] -= amount
            while s != source:
                flow[olds[s]] -= amount
                flow[news[s]] += amount
                cost += amount * (distance[news[s]] - distance[olds[s]])
                s = center[olds[s]]
    return cost


@kernel
def exchange(
    arcs: Arcs, olds: Ints, news: Ints, gain: Floats, back: Ints, used: Bools, room: Floats
) -> int:
    """Make each move that gains, alone if it fits and else with one the other way. Counts them.

    Move i takes a client from the arc `olds[i]` to `news[i]`. Those between two centres stand
    together, the best first, and the opposite ones are `back[0, i]:back[1, i]`.
    """
    center, demand, made = arcs.center, arcs.demand, 0
    skipped = np.zeros(len(olds) + 1, np.int64)  # of the moves from here on, which are used up
    for i in range(len(olds)):
        old, new, first = olds[i], news[i], back[0, i]
        if gain[i] <= 0 or not used[old] or used[new]:
            continue
        here, there, moved = center[old], center[new], demand[old]
        if moved > room[there]:
            for j in range(first + skipped[first], back[1, i]):
                if gain[j] <= -gain[i] * (1 - 1e-12):
                    break
                if not used[olds[j]] or used[news[j]]:
                    skipped[first] += j == first + skipped[first]
                elif -room[here] <= moved - demand[olds[j]] <= room[there]:
                    used[olds[j]], used[news[j]] = False, True
                    moved -= demand[olds[j]]
                    break
        if moved <= room[there]:
            used[old], used[new], made = False, True, made + 1
            room[here] += moved
            room[there] -= moved
    return made
