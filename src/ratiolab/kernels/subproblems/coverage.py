"""The subproblem of covering: a site's profit is the sum of its clients' multipliers.

As for p-median, the last multiplier is that of "at most k open".
"""

from typing import Any, NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel, summing_kernel
from ratiolab.kernels.subproblems.medians import open_best, project_at_reach
from ratiolab.kernels.subproblems.subgradient import solves

_ROUNDED_UP = 1 + 1e-12


class Coverage(NamedTuple):
    """Sites that are shut (0) or open (1). The cost is theirs, plus the demand left out."""

    required: Floats
    scale: Floats
    first: Ints
    starts: Ints
    clients: Any
    """Those that each site reaches. They are unsigned, which spares a test at every look-up."""
    demand: Floats
    room: Floats
    """Infinite for a site that can serve all that it reaches."""
    site_cost: Floats


@solves(Coverage)
@summing_kernel
def cover_most(
    sites: Coverage, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats,
) -> None:  # fmt: skip
    """No multiplier need exceed its client's demand, which is the cost of leaving it out."""
    starts, clients, demand = sites.starts, sites.clients, sites.demand
    n, m = len(demand), len(low)
    for i in range(n):
        multipliers[i] = min(multipliers[i], demand[i])
    earned = np.zeros(m)
    for j in range(m):
        total = 0.0
        if high[j] and sites.room[j] < np.inf:
            total = _knapsack(sites, j, multipliers, served, False)
        elif high[j]:
            for arc in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                total += multipliers[clients[arc]]
        earned[j] = total * _ROUNDED_UP - sites.site_cost[j]
    k = int(-sites.required[n])
    multipliers[n] = open_best(earned, k, demand.sum(), low, high, profit, level)
    served[n] = -k
    for j in range(m):
        if level[j] and sites.room[j] < np.inf:
            _knapsack(sites, j, multipliers, served, True)
        elif level[j]:
            for client in clients[starts[j] : starts[j + 1]]:
                served[client] += 1
    project_at_reach(multipliers, demand, served)


@kernel
def _knapsack(sites: Coverage, j: int, multipliers: Floats, served: Floats, serve: bool) -> float:
    """A site's largest profit within its capacity: a continuous knapsack problem."""
    near = sites.clients[sites.starts[j] : sites.starts[j + 1]]
    room, total = sites.room[j], 0.0
    for client in near[np.argsort(-multipliers[near] / sites.demand[near])]:
        share = min(room / sites.demand[client], 1.0)
        total += share * multipliers[client]
        served[client] += share * serve
        if (room := room - sites.demand[client]) <= 0:
            break
    return total
