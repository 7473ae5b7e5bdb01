"""Simulated annealing for capacitated p-median. Each centre has its own penalty on overload."""

from typing import NamedTuple

import numpy as np

from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded, uniform
from ratiolab.problems.arrays import Floats, Ints


class Setting(NamedTuple):
    """What does not change."""

    table: Floats
    """Sites × clients."""
    demand: Floats
    capacity: Floats
    own: Ints
    favourite: Ints
    """Each client's nearest site."""
    mates: Ints
    """A row of nearby clients for each site."""
    fixed: int


@kernel
def _extra_penalty(rate: float, load: float, change: float, capacity: float) -> float:
    return rate * (max(load + change - capacity, 0.0) - max(load - capacity, 0.0))


@kernel
def _accepted(change: float, temperature: float, rng: Ints) -> bool:
    return bool(change < 15 * temperature and change < -temperature * np.log(uniform(rng)))


@kernel
def _link(ring: Ints, i: int, anchor: int) -> None:
    """Move i to the anchor's circular list. The rows of `ring` are the next and the previous."""
    ring[0, ring[1, i]], ring[1, ring[0, i]] = ring[0, i], ring[1, i]
    ring[0, i], ring[1, i] = ring[0, anchor], anchor
    ring[1, ring[0, anchor]] = i
    ring[0, anchor] = i


@kernel
def anneal(
    setting: Setting,
    opened: Ints,
    place: Ints,
    penalties: Floats,
    schedule: Floats,
    most: float,
    seed: int,
) -> tuple[Ints, Ints]:
    """Move a client, swap two, or move a centre with all its clients; n trials per temperature.

    A row of `schedule` is a temperature and a factor on the penalties, which overload raises.
    Client i is served by `opened[place[i]]`, and no cost counts for more than `most`. The state
    changes in place. Returns the best state without overload, or else the first.
    """
    rng = seeded(seed)
    table, demand, capacity, own, favourite, mates, fixed = setting
    (m, n), k, heaviest = table.shape, len(opened), demand.max()
    ring, load, is_open = np.empty((2, n + k), np.int64), np.zeros(k), np.zeros(m, np.bool_)
    for i in range(n + k):
        ring[0, i] = ring[1, i] = i
    for j in opened:
        is_open[j] = True
    cost, best_cost, best = 0.0, np.inf, (opened.copy(), place.copy())
    for i in range(n):
        _link(ring, i, n + place[i])
        load[place[i]] += demand[i]
        cost += min(table[opened[place[i]], i], most)
    for turn in range(len(schedule)):
        temperature, decay, over = schedule[turn, 0], schedule[turn, 1], 0
        for a in range(k):
            over += load[a] > capacity[opened[a]]
            penalties[a] *= decay * (1.055 if load[a] > capacity[opened[a]] else 1)
            penalties[a] = min(max(penalties[a], temperature / (10 * heaviest)), 1e290)
        for i in range(n):
            if over == 0 and cost < best_cost:
                best_cost, best = cost, (opened.copy(), place.copy())
            a, draw, share = place[i], uniform(rng), uniform(rng)
            here = opened[a]
            if draw < min(k / n, 0.2):
                to = favourite[i] if share < 0.8 else below(rng, m)
                if a < fixed or is_open[to] or (own[to] >= 0 and place[own[to]] != a):
                    continue
                change, member = 0.0, ring[0, n + a]
                while member < n:
                    change += min(table[to, member], most) - min(table[here, member], most)
                    member = ring[0, member]
                penalty = _extra_penalty(
                    penalties[a], load[a], capacity[here] - capacity[to], capacity[here]
                )
                if _accepted(change + penalty, temperature, rng):
                    over += int(load[a] > capacity[to]) - int(load[a] > capacity[here])
                    is_open[here], is_open[to], opened[a], cost = False, True, to, cost + change
                continue
            other = mates[favourite[i], int(share * mates.shape[1])]
            b = place[other] if draw < 0.97 else below(rng, k)
            there = opened[b]
            if a == b or own[here] == i:
                continue
            swapping = draw < 0.7 and own[there] != other
            change, moved = min(table[there, i], most) - min(table[here, i], most), demand[i]
            if swapping:
                change += min(table[here, other], most) - min(table[there, other], most)
                moved -= demand[other]
            penalty = _extra_penalty(penalties[a], load[a], -moved, capacity[here])
            penalty += _extra_penalty(penalties[b], load[b], moved, capacity[there])
            if _accepted(change + penalty, temperature, rng):
                over -= int(load[a] > capacity[here]) + int(load[b] > capacity[there])
                load[a], load[b] = load[a] - moved, load[b] + moved
                place[i] = b
                cost += change
                over += int(load[a] > capacity[here]) + int(load[b] > capacity[there])
                _link(ring, i, n + b)
                if swapping:
                    place[other] = a
                    _link(ring, other, n + a)
    return best
