"""Swaps of one open site for one shut site, each evaluated in the time of the shut site's list.

As in FasterPAM (Schubert and Rousseeuw), one pass over a site's clients finds the best centre for
it to replace. A client with no open site in the lists pays its `penalty`, so a swap may be
overlooked where the lists are short, but none is overrated.
"""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import seeded, uniform
from ratiolab.kernels.local_search.rules import may_swap, shift, slack_of
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.subgradient import Rows


class Service(NamedTuple):
    """Each client's open sites as a linked list of entries, the cheapest first."""

    head: Ints
    after: Ints
    holder: Ints
    """By entry, the site's place among the open ones."""
    nearest: Ints
    """By client, such a place, or k for none."""
    first: Floats
    second: Floats
    loss: Floats
    """By place, what shutting the site would cost."""


@kernel
def _update(lists: Lists, penalty: Floats, now: Service, site: int, place: int, add: bool) -> None:
    """Open or shut the site."""
    head, after, holder, nearest, first, second, loss = now
    cost = lists.cost
    for entry in range(lists.begin[site], lists.end[site]):
        i = lists.client[entry]
        before, here = -1, head[i]
        while here >= 0 and here != entry and (cost[here] < cost[entry] or not add):
            before, here = here, after[here]
        if add:
            after[entry], holder[entry] = here, place
        following = entry if add else after[entry]
        if before < 0:
            head[i] = following
        else:
            after[before] = following
        loss[nearest[i]] -= second[i] - first[i]
        nearest[i], first[i], second[i] = len(loss) - 1, penalty[i], penalty[i]
        top = head[i]
        if top >= 0:
            nearest[i], first[i] = holder[top], min(cost[top], penalty[i])
            if after[top] >= 0:
                second[i] = min(cost[after[top]], penalty[i])
        loss[nearest[i]] += second[i] - first[i]


@kernel
def swap(
    lists: Lists,
    penalty: Floats,
    opened: Ints,
    fixed: int,
    candidates: Ints,
    least: float,
    temperatures: Floats,
    seed: int,
    rows: Rows | None = None,
) -> int:
    """Change `opened` but for its first `fixed` sites, and return the number of swaps.

    It sweeps the candidates once for each of the `temperatures`. At 0 a swap must gain more than
    `least`, and a whole round without one ends the search. No swap breaks one of the `rows`.
    """
    rng = seeded(seed)
    n, k, size = len(penalty), len(opened), len(lists.cost)
    chains = np.full(n, -1), np.empty(size, np.int64), np.empty(size, np.int64)
    now = Service(*chains, np.full(n, k), penalty.copy(), penalty.copy(), np.zeros(k + 1))
    nearest, first, second, loss = now.nearest, now.first, now.second, now.loss
    is_open = np.zeros(len(lists.begin), np.bool_)
    for place, site in enumerate(opened):
        _update(lists, penalty, now, site, place, True)
        is_open[site] = True
    saved, swaps, idle = np.zeros(k + 1), 0, 0
    cheapest = fixed + int(loss[fixed:k].argmin())
    slack = np.empty(0) if rows is None else slack_of(rows, opened)
    for temperature in temperatures:
        for site in candidates:
            idle = idle + 1 if temperature == 0 else 0
            if idle > len(candidates):
                return swaps
            if is_open[site]:
                continue
            clients = lists.client[lists.begin[site] : lists.end[site]]
            costs, gain = lists.cost[lists.begin[site] : lists.end[site]], 0.0
            for at, i in enumerate(clients):
                gain += max(first[i] - costs[at], 0.0)
                saved[nearest[i]] += max(second[i] - max(costs[at], first[i]), 0.0)
            allowed = -temperature * np.log(uniform(rng)) if temperature else -least
            out, lost = cheapest, loss[cheapest]
            if rows is not None:
                lost = np.inf
                for place in range(fixed, k):
                    promising = loss[place] - saved[place] < min(lost, allowed + gain)
                    if promising and may_swap(rows, slack, site, opened[place]):
                        out, lost = place, loss[place] - saved[place]
            for at in range(min(k, len(clients))):  # the places that the clients have touched
                place = at if k <= len(clients) else nearest[clients[at]]
                if loss[place] - saved[place] < lost and fixed <= place < k and rows is None:
                    out, lost = place, loss[place] - saved[place]
                saved[place] = 0
            if lost - gain < allowed:
                if rows is not None:
                    shift(rows, slack, site, 1)
                    shift(rows, slack, opened[out], -1)
                _update(lists, penalty, now, site, out, True)
                _update(lists, penalty, now, opened[out], out, False)
                is_open[opened[out]], is_open[site], opened[out] = False, True, site
                if out == cheapest or k < 200 or swaps % 16 == 0:
                    cheapest = fixed + int(loss[fixed:k].argmin())
                swaps, idle = swaps + 1, 0
    return swaps
