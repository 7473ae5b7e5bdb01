"""Simulated annealing on the open sites of maximal covering."""

from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded, uniform
from ratiolab.kernels.local_search.rules import may_swap, shift, slack_of
from ratiolab.kernels.subproblems.subgradient import Rows

Lists = tuple[Ints, Any]
"""(starts, members). The members are unsigned, which spares numba a test at every look-up."""


@kernel
def anneal(
    by_site: Lists,
    by_client: Lists,
    demand: Floats,
    opened: Ints,
    fixed: int,
    temperature: float,
    work: int,
    seed: int,
    rows: Rows | None = None,
) -> Ints:
    """Swap the sites `opened[fixed:]`, in place, and return the best solution that was seen.

    A move closes one site and opens one that is near one of its clients, or near a random
    client. Each candidate is drawn with a weight of exp(the demand that it adds ÷ `temperature`).
    No move breaks one of the `rows`.
    """
    rng = seeded(seed)
    (starts, clients), (firsts, sites) = by_site, by_client
    count, m = np.zeros(len(demand), np.int64), len(starts) - 1
    gain, regained = np.zeros(m), np.zeros(m)  # of the uncovered, and of the closing site's own
    for site in opened:
        count[clients[starts[site] : starts[site + 1]]] += 1
    for client in range(len(demand)):
        if count[client] == 0:
            _credit(gain, by_client, client, demand[client])
    best, ahead = opened.copy(), 0.0  # by how much the current solution beats the best
    slack = np.empty(0) if rows is None else slack_of(rows, opened)
    while work > 0:
        slot = fixed + below(rng, len(opened) - fixed)
        old = new = opened[slot]
        own, loss = clients[starts[old] : starts[old + 1]], 0.0
        for client in own:
            if count[client] == 1:
                loss += demand[client]
                work -= _credit(regained, by_client, client, demand[client])
        top = loss - temperature * np.log(-np.log(uniform(rng)))  # the Gumbel-max trick
        for turn in range(3):
            nearby = turn and len(own)
            near = own[below(rng, len(own))] if nearby else below(rng, len(demand))
            for site in sites[firsts[near] : firsts[near + 1]]:
                added = gain[site] + regained[site]
                if added > top - 7 * temperature and site != old:
                    added -= temperature * np.log(-np.log(uniform(rng)))
                    if added > top and rows is not None:
                        added = added if _may_replace(rows, slack, opened, site, old) else top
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
                if rows is not None:
                    shift(rows, slack, site, sign)
                for client in clients[starts[site] : starts[site + 1]]:
                    count[client] += sign
                    if count[client] == (sign > 0):
                        work -= _credit(gain, by_client, client, -sign * demand[client])
            if ahead > 0:
                best[:], ahead = opened, 0.0
    return best


@kernel
def _may_replace(rows: Rows, slack: Floats, opened: Ints, site: int, old: int) -> bool:
    return site not in opened and may_swap(rows, slack, site, old)


@kernel
def _credit(totals: Floats, by_client: Lists, client: int, amount: float) -> int:
    """Add to the total of each of the client's sites, and say how many those are."""
    near = by_client[1][by_client[0][client] : by_client[0][client + 1]]
    for site in near:
        totals[site] += amount
    return len(near)
