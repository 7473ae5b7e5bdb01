"""The subproblem of p-median with capacities: each site fills a 0-1 knapsack with clients.

So that the tree can also branch on who serves whom, each client follows the m sites as one more.
Its level is the site that serves it, and has no profit.
"""

from typing import Any, NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.medians import open_best, project_at_reach
from ratiolab.kernels.subproblems.subgradient import solves

_STEPS = 3_000  # of a knapsack's search, after which its LP bound has to do
_ROUNDING = 1e-11
_FEW = 14  # clients for each centre, up to which topping up with whole ones is worth its time
_NEARLY = 0.8  # the share of the k-th best profit from which a site may be among the best


class Knapsacks(NamedTuple):
    """The fields of `Medians`, and the loads."""

    required: Floats
    scale: Floats
    first: Ints
    lists: Lists
    reach: Floats
    ceiling: float
    demand: Floats
    room: Floats
    """What a site can serve beside its `own` client, which is -1 if it has none."""
    own: Ints
    min_load: float = 0.0
    """What an open site serves at least, even at a loss. The lists must then be complete."""


@kernel
def knapsack(gain: Floats, size: Floats, count: int, room: float, best: Bools, held: Ints) -> float:
    """Mark the `best` of the first items, sorted by gain ÷ size: branch and bound.

    Returns an upper bound on the gain, as a rule the optimum. `held` is scratch space.
    """
    incumbent, relaxed, value, depth, at = -1.0, np.inf, 0.0, 0, 0
    for _ in range(_STEPS):
        end, left, filled = at, room, value
        while end < count and size[end] <= left:
            end, left, filled = end + 1, left - size[end], filled + gain[end]
        bound = filled + (left / size[end] * gain[end] if end < count else 0.0)
        relaxed = bound if relaxed == np.inf else relaxed
        if bound > incumbent:
            for item in range(at, end):
                held[depth], depth = item, depth + 1
            value, room, at = filled, left, end + 1
            if value > incumbent:
                incumbent, best[:count] = value, False
                for place in range(depth):
                    best[held[place]] = True
            if at < count:
                continue
        if depth == 0:
            return incumbent
        depth -= 1
        value, room, at = value - gain[held[depth]], room + size[held[depth]], held[depth] + 1
    return relaxed


@solves(Knapsacks)
@kernel
def fill_knapsacks(
    sites: Knapsacks,
    multipliers: Floats,
    low: Ints,
    high: Ints,
    profit: Floats,
    level: Ints,
    served: Floats,
) -> None:
    """The k sites with the most profitable knapsacks are open."""
    begin, end, client, cost = sites.lists
    n, m, demand, own = len(sites.reach), len(sites.own), sites.demand, sites.own
    for i in range(n):
        multipliers[i] = min(multipliers[i], sites.reach[i])
    gain, size, k = np.empty(n), np.empty(n), int(-sites.required[n])
    entries, held = np.empty(n, np.int64), np.empty(n, np.int64)
    earned, best, taken = np.zeros(m), np.empty(n, np.bool_), np.zeros(end.max(), np.float32)
    for j in range(m):
        if not high[j]:
            continue
        count, load, total, room = 0, 0.0, 0.0, sites.room[j]
        for entry in range(begin[j], end[j]):
            i = client[entry]
            margin = multipliers[i] - cost[entry]
            if margin > 0 and i != own[j] and demand[i] <= room and low[m + i] <= j <= high[m + i]:
                gain[count], size[count], entries[count] = margin, demand[i], entry
                best[count] = True
                count, load, total = count + 1, load + demand[i], total + margin
        if load > room:
            _by_density(gain, size, entries, count)
            total = knapsack(gain, size, count, room, best, held)
        for at in range(count):
            taken[entries[at]] = best[at]
        itself, loss, short = 0.0, 0.0, sites.min_load - load
        if own[j] >= 0:
            itself, short = multipliers[own[j]], short - demand[own[j]]
        # Overlooking a loss weakens the bound only if the site is then among the k best.
        spare = total + itself + profit[2 * j + 1] - profit[2 * j] - _NEARLY * multipliers[n]
        if short > 0 and (low[j] or spare >= 0):
            ranges, scratch = (low[m:], high[m:]), (gain, size, entries, best, held)
            loss, most = _top_up(sites, j, short, multipliers, ranges, gain, entries, taken)
            if n <= _FEW * k and loss < most < np.inf and (low[j] or spare >= loss):
                loss = max(
                    loss, _with_whole(sites, j, short, most, multipliers, ranges, scratch, taken)
                )
        earned[j] = total + itself - loss + _ROUNDING * (total + abs(itself) + loss)
    multipliers[n], served[n] = open_best(earned, k, sites.ceiling, low, high, profit, level), -k
    for i in range(n):  # a client that nobody takes stays where it was
        level[m + i] = min(max(level[m + i], low[m + i]), high[m + i])
    for j in range(m):
        for entry in range(begin[j], end[j] if level[j] else 0):
            if taken[entry]:
                served[client[entry]] += taken[entry]
                level[m + client[entry]] = j
    for j in range(m):
        if level[j] and own[j] >= 0:
            served[own[j]] += 1
            level[m + own[j]] = min(max(j, low[m + own[j]]), high[m + own[j]])
    project_at_reach(multipliers, sites.reach, served)


@kernel
def _top_up(
    sites: Knapsacks, j: int, short: float, multipliers: Floats, ranges: tuple[Ints, Ints],
    rate: Floats, entries: Ints, taken: Any,
) -> tuple[float, float]:  # fmt: skip
    """The least loss at which the site takes so much more demand in parts, and some loss without.

    It keeps just enough of the clients, sorted by their loss for each unit of demand.
    """
    begin, end, client, cost = sites.lists
    demand, count, load, (low, high) = sites.demand, 0, 0.0, ranges
    for entry in range(begin[j], end[j]):
        i = client[entry]
        loss = cost[entry] - multipliers[i]
        if loss < 0 or not demand[i] or (load >= short and loss >= rate[count - 1] * demand[i]):
            continue
        if i != sites.own[j] and demand[i] <= sites.room[j] and low[i] <= j <= high[i]:
            at, count, load = count, count + 1, load + demand[i]
            while at and rate[at - 1] * demand[i] > loss:
                rate[at], entries[at], at = rate[at - 1], entries[at - 1], at - 1
            rate[at], entries[at] = loss / demand[i], entry
            while load - demand[client[entries[count - 1]]] >= short:
                count, load = count - 1, load - demand[client[entries[count - 1]]]
    if load < short * (1 - _ROUNDING):  # it cannot open, so any loss is a valid one
        return float(2 * (sites.ceiling + np.abs(multipliers).sum())), np.inf
    total = whole = 0.0
    for at in range(count):
        amount = min(short, demand[client[entries[at]]])
        taken[entries[at]] = amount / demand[client[entries[at]]]
        total, short = total + amount * rate[at], short - amount
        whole += demand[client[entries[at]]] * rate[at]
    return total, whole


@kernel
def _with_whole(
    sites: Knapsacks, j: int, short: float, most: float, multipliers: Floats,
    ranges: tuple[Ints, Ints], scratch: tuple[Floats, Floats, Ints, Bools, Ints], taken: Any,
) -> float:  # fmt: skip
    """The same with whole clients, none of whom need lose more than the `most` that is known.

    Those that the site can spare fill a knapsack.
    """
    (begin, end, client, cost), (loss, size, entries, spared, held) = sites.lists, scratch
    demand, count, most = sites.demand, 0, most * (1 + _ROUNDING)
    for entry in range(begin[j], end[j]):
        i = client[entry]
        loss[count], size[count], entries[count] = cost[entry] - multipliers[i], demand[i], entry
        if 0 <= loss[count] <= most and 0 < demand[i] <= sites.room[j] and i != sites.own[j]:
            count += ranges[0][i] <= j <= ranges[1][i]
    _by_density(loss, size, entries, count)
    load, total = size[:count].sum(), loss[:count].sum()
    saved = knapsack(loss, size, count, max(load - short, 0.0) + _ROUNDING * load, spared, held)
    for at in range(count):
        taken[entries[at]] = not spared[at]
    return float(total - saved - _ROUNDING * total)


@kernel
def _by_density(gain: Floats, size: Floats, names: Ints, count: int) -> None:
    """Shell's sort, which unlike numpy's needs no memory and is quick on a dozen items."""
    gap = count // 8 + 1
    while gap:
        for last in range(gap, count):
            at, g, s, name = last, gain[last], size[last], names[last]
            while at >= gap and gain[at - gap] * s < g * size[at - gap]:
                gain[at], size[at], names[at] = gain[at - gap], size[at - gap], names[at - gap]
                at -= gap
            gain[at], size[at], names[at] = g, s, name
        gap = (gap + 1) // 3
