"""Maximal covering: the sites' choice under prices, and annealing on the open sites."""

from typing import Any, NamedTuple

import numpy as np

from ratiolab.kernels import kernel, summing_kernel
from ratiolab.kernels.draws import below, seeded, uniform
from ratiolab.kernels.prices import chooses
from ratiolab.problems.arrays import Floats, Ints

Lists = tuple[Ints, Any]
"""(starts, members). The members are unsigned, which spares numba a test at every look-up."""


class Reach(NamedTuple):
    """Sites that are shut or open, and a last one with a single level that stands for the rest.

    A client that pays a price p is worth its demand less p without being served. The search
    minimises, so its bound is minus the sum of those worths and of the k best sites' takings.
    """

    by_site: Lists
    demand: Floats
    room: Floats
    """Infinite for a site that can serve all that it reaches."""
    k: int
    wanted: Floats
    scale: Floats
    first: Ints


@chooses(Reach)
@summing_kernel
def choose_sites(
    sites: Reach, prices: Floats, low: Ints, high: Ints, profit: Floats, level: Ints, served: Floats
) -> None:
    """Open the k sites that take most. Each pays a rent, which is what the last of them takes."""
    (starts, clients), demand, m = sites.by_site, sites.demand, len(low) - 1
    worth = 0.0
    for i in range(len(prices)):
        prices[i] = min(prices[i], demand[i])
        worth += demand[i] - prices[i]
    takings, left = np.zeros(m), sites.k - low.sum()
    best = np.zeros(max(left, 1))  # the largest takings of the undecided sites, falling
    for j in range(m):
        if high[j] and sites.room[j] < np.inf:
            takings[j] = _knapsack(sites, j, prices, served, False)
        elif high[j]:
            total = 0.0
            for arc in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                total += prices[clients[arc]]
            takings[j] = total
        if low[j] < high[j] and takings[j] > best[-1]:
            at = len(best) - 1
            while at and best[at - 1] < takings[j]:
                best[at], at = best[at - 1], at - 1
            best[at] = takings[j]
    rent, ties = best[-1], left - (best > best[-1]).sum()
    for j in range(m):
        profit[2 * j], profit[2 * j + 1] = 0.0, takings[j] * (1 + 1e-12) - rent
        level[j] = low[j] or (high[j] and takings[j] > rent)
        if low[j] < high[j] and takings[j] == rent and ties > 0:
            level[j], ties = 1, ties - 1
        if level[j] and sites.room[j] < np.inf:
            _knapsack(sites, j, prices, served, True)
        elif level[j]:
            for client in clients[starts[j] : starts[j + 1]]:
                served[client] += 1
    level[m], profit[2 * m] = 0, (worth + rent * sites.k) * (1 + 1e-10) if left >= 0 else -1e300
    for i in range(len(prices)):
        served[i] -= 1 if prices[i] < demand[i] else min(served[i], 1)


@kernel
def _knapsack(sites: Reach, j: int, prices: Floats, served: Floats, serve: bool) -> float:
    """The most that a site takes within its room, if a client may be served in part."""
    near = sites.by_site[1][sites.by_site[0][j] : sites.by_site[0][j + 1]]
    room, total = sites.room[j], 0.0
    for client in near[np.argsort(-prices[near] / sites.demand[near])]:
        share = min(room / sites.demand[client], 1.0)
        total += share * prices[client]
        served[client] += share * serve
        if (room := room - sites.demand[client]) <= 0:
            break
    return total


@kernel
def anneal(
    by_site: Lists,
    by_client: Lists,
    demand: Floats,
    opened: Ints,
    fixed: int,
    heat: float,
    work: int,
    seed: int,
) -> Ints:
    """Move the sites `opened[fixed:]` about, in place, and return the best choice that was seen.

    A step lifts one site and puts it down again, at a site near one of its clients or near any
    one client. Each is drawn with a weight of exp(the demand that it adds ÷ `heat`).
    """
    rng = seeded(seed)
    (starts, clients), (firsts, sites) = by_site, by_client
    count, m = np.zeros(len(demand), np.int64), len(starts) - 1
    gain, regained = np.zeros(m), np.zeros(m)  # of the uncovered, and of the lifted site's own
    for site in opened:
        count[clients[starts[site] : starts[site + 1]]] += 1
    for client in range(len(demand)):
        if count[client] == 0:
            _credit(gain, by_client, client, demand[client])
    best, ahead = opened.copy(), 0.0  # by how much the present choice beats the best
    while work > 0:
        slot = fixed + below(rng, len(opened) - fixed)
        old = new = opened[slot]
        own, loss = clients[starts[old] : starts[old + 1]], 0.0
        for client in own:
            if count[client] == 1:
                loss += demand[client]
                work -= _credit(regained, by_client, client, demand[client])
        top = loss - heat * np.log(-np.log(uniform(rng)))  # Gumbel's way to draw by weight
        for turn in range(3):
            nearby = turn and len(own)
            near = own[below(rng, len(own))] if nearby else below(rng, len(demand))
            for site in sites[firsts[near] : firsts[near + 1]]:
                added = gain[site] + regained[site]
                if added > top - 7 * heat and site != old:
                    added -= heat * np.log(-np.log(uniform(rng)))
                    if added > top:
                        new, top = site, added
        ahead += gain[new] + regained[new] - loss if new != old else 0.0
        work -= 300 + len(own)
        if m < 20_000:
            regained[:] = 0
        else:
            for client in own:
                regained[sites[firsts[client] : firsts[client + 1]]] = 0
        if new != old:
            opened[slot] = new
            for site, sign in ((new, 1), (old, -1)):
                for client in clients[starts[site] : starts[site + 1]]:
                    count[client] += sign
                    if count[client] == (sign > 0):
                        work -= _credit(gain, by_client, client, -sign * demand[client])
            if ahead > 0:
                best[:], ahead = opened, 0.0
    return best


@kernel
def _credit(totals: Floats, by_client: Lists, client: int, amount: float) -> int:
    """Add to the total of each of the client's sites, and say how many those are."""
    near = by_client[1][by_client[0][client] : by_client[0][client + 1]]
    for site in near:
        totals[site] += amount
    return len(near)
