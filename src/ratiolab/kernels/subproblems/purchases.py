"""The subproblem of facility location: which servers to buy, and whose demand to take."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import inner_kernel, kernel, summing_kernel
from ratiolab.kernels.subproblems.subgradient import ROUNDING, solves


class Purchases(NamedTuple):
    """Level p of site j carries `loads[curve[j] + p]` units, for `charges[curve[j] + p]`.

    The multipliers are for a unit of each client's demand, which is what is `required`.
    """

    required: Floats
    scale: Floats
    first: Ints
    costs: Floats
    """Sites × clients, for one unit."""
    curve: Ints
    loads: Floats
    charges: Floats
    min_load: float = 0.0
    """What a site above level 0 carries at least, even at a loss."""


@solves(Purchases)
@kernel
def buy(
    sites: Purchases, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats,
) -> None:  # fmt: skip
    """A continuous knapsack for each site, filled in order of the clients' reduced costs."""
    order, gains = np.empty(len(multipliers), np.int64), np.empty(len(multipliers))
    _buy(sites, multipliers, low, high, profit, level, served, order, gains)


@inner_kernel
def _buy(
    sites: Purchases, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats, order: Ints, gains: Floats,
) -> None:  # fmt: skip
    n, demand = sites.costs.shape[1], sites.required
    rounding, total = ROUNDING * (n + 4), demand.sum()
    for j in range(len(low)):
        at, curve, costs = sites.first[j], sites.curve[j], sites.costs[j]
        count, earned, best, wanted, surplus = 0, 0.0, -np.inf, np.inf, 0.0
        everyone = high[j] == 1 and sites.loads[curve + 1] >= total and not sites.min_load
        if everyone:
            earned = _surplus(multipliers, costs, demand)
        elif high[j]:
            count = _ranked(multipliers, costs, order, gains, 0.0)
        if sites.min_load and high[j]:
            wanted, surplus = 0.0, _surplus(multipliers, costs, demand)
            for i in order[:count]:
                wanted += demand[i]
            if wanted < sites.min_load:
                wanted, count = sites.min_load, _ranked(multipliers, costs, order, gains, -np.inf)
        rank, carried = 0, 0.0
        for p in range(low[j], high[j] + 1):
            load = min(sites.loads[curve + p], wanted)
            while rank < count and carried + demand[order[rank]] <= load:
                carried += demand[order[rank]]
                earned += demand[order[rank]] * gains[rank]
                rank += 1
            income = earned + (load - carried) * gains[rank] if rank < count else earned
            income = income if p else 0.0
            income += rounding * max(income, 2 * surplus - income) * (p > 0)
            profit[at + p] += income - sites.charges[curve + p] * (1 - rounding)
            if profit[at + p] > best:
                best, level[j] = profit[at + p], p

        room = min(sites.loads[curve + level[j]], wanted)
        for i in range(n if everyone and level[j] else 0):
            served[i] += demand[i] if multipliers[i] > costs[i] else 0.0
        for i in order[: count if room else 0]:
            served[i] += min(room, demand[i])
            room = max(room - demand[i], 0.0)


@summing_kernel
def _surplus(multipliers: Floats, costs: Floats, demand: Floats) -> float:
    earned = 0.0
    for i in range(len(costs)):
        gain = multipliers[i] - costs[i]
        earned += demand[i] * (gain if gain > 0 else 0.0)
    return earned


@inner_kernel
def _ranked(multipliers: Floats, costs: Floats, order: Ints, gains: Floats, least: float) -> int:
    """List the clients whose multiplier less cost is above `least`, the best first; count them."""
    count = 0
    for i in range(len(costs)):
        order[count], gains[count] = i, multipliers[i] - costs[i]
        count += gains[count] > least
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:  # Shell's sort, which needs no memory and is quick on a few dozen
        for rank in range(gap, count):
            i, gain = order[rank], gains[rank]
            while rank >= gap and gains[rank - gap] < gain:
                order[rank], gains[rank] = order[rank - gap], gains[rank - gap]
                rank -= gap
            order[rank], gains[rank] = i, gain
        gap //= 3
    return count
