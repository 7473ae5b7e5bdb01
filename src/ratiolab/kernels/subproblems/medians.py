"""The subproblem of p-median: the k most profitable sites are open.

The multipliers are the clients', and last that of "at most k open", which the kernel sets to its
best value. It also lowers each multiplier to the client's `reach`, below which the lists are
complete, so the multipliers that come out prove their bound for all distances.
"""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel, summing_kernel
from ratiolab.kernels.small import select
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.subgradient import solves


class Medians(NamedTuple):
    """Sites without capacities, each shut (0) or open (1)."""

    required: Floats
    scale: Floats
    first: Ints
    lists: Lists
    reach: Floats
    ceiling: float
    """More than any cost of interest."""


@summing_kernel
def gains(lists: Lists, multipliers: Floats, high: Ints) -> Floats:
    """What each site that may open earns from the clients whose multiplier exceeds their cost."""
    gain = np.zeros(len(lists.begin))
    for j in range(len(gain)):
        if high[j]:
            clients = lists.client[lists.begin[j] : lists.end[j]]
            costs, total = lists.cost[lists.begin[j] : lists.end[j]], 0.0
            for at in range(len(clients)):
                margin = multipliers[clients[at]] - costs[at]
                total += margin if margin > 0 else 0.0
            gain[j] = total * (1 + 2e-16 * (len(clients) + 1))  # never less, for rounding
    return gain


@kernel
def open_best(
    gain: Floats, k: int, ceiling: float, low: Ints, high: Ints, profit: Floats, level: Ints
) -> float:
    """Open the k most profitable sites, counting what `profit` holds already.

    Returns the multiplier of "at most k open" at which just those gain by opening.
    """
    m = len(gain)
    free, count, total = np.empty(m), 0, 0.0
    for j in range(m):
        gain[j] += profit[2 * j + 1] - profit[2 * j]
        total += abs(gain[j])
        free[count] = gain[j]
        count += low[j] < high[j]
        k -= low[j]
    if k <= 0:  # so large that it rules out any further site
        dual = total + ceiling if count or k else 0.0
    else:
        dual = max(select(free[:count], count - k), 0.0) if k < count else 0.0
    for j in range(m):
        level[j] = low[j] or (high[j] and gain[j] > dual)
        k -= level[j] - low[j]
        profit[2 * j + 1] = profit[2 * j] + (gain[j] - dual)
    for j in range(m):
        if k > 0 and level[j] < high[j] and gain[j] == dual:
            level[j], k = 1, k - 1
    return dual


@kernel
def project_at_reach(multipliers: Floats, reach: Floats, served: Floats) -> None:
    """Project the subgradient: a multiplier at its upper bound must not use up the step."""
    for i in range(len(reach)):
        if multipliers[i] >= reach[i]:
            served[i] = max(served[i], 1.0)


@solves(Medians)
@kernel
def open_medians(
    sites: Medians,
    multipliers: Floats,
    low: Ints,
    high: Ints,
    profit: Floats,
    level: Ints,
    served: Floats,
) -> None:
    """Each open site takes every client whose multiplier exceeds its cost."""
    lists, n = sites.lists, len(sites.reach)
    for i in range(n):
        multipliers[i] = min(multipliers[i], sites.reach[i])
    k, gain = int(-sites.required[n]), gains(lists, multipliers, high)
    multipliers[n], served[n] = open_best(gain, k, sites.ceiling, low, high, profit, level), -k
    for j in range(len(level)):
        if level[j]:
            for entry in range(lists.begin[j], lists.end[j]):
                served[lists.client[entry]] += multipliers[lists.client[entry]] > lists.cost[entry]
    project_at_reach(multipliers, sites.reach, served)


@summing_kernel
def likeness(lists: Lists, multipliers: Floats, sites: Ints, others: Ints) -> Floats:
    """For each site, the largest cosine between its margins and those of one of the `others`."""
    begin, end, client, cost = lists
    largest, margins = np.zeros(len(sites)), np.zeros(len(multipliers))
    unit = multipliers.max() + 1e-300  # so that the squares neither overflow nor vanish
    for at, j in enumerate(sites):
        own = 0.0
        for entry in range(begin[j], end[j]):
            margins[client[entry]] = max(multipliers[client[entry]] - cost[entry], 0.0) / unit
            own += margins[client[entry]] ** 2
        for site in others:
            both, other = 0.0, 0.0
            for entry in range(begin[site], end[site] if site != j else 0):
                margin = max(multipliers[client[entry]] - cost[entry], 0.0) / unit
                both, other = both + margin * margins[client[entry]], other + margin**2
            largest[at] = max(largest[at], both / np.sqrt(own * other + 1e-300))
        margins[:] = 0
    return largest
