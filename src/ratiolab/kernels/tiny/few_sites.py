"""Branching on the sites of a tiny centre problem with unit demands, for the hunts' witnesses."""

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.flow.matching import NONE, augment

FREE, OPEN, SHUT = 0, 1, 2
_MOST_NODES = 5_000


@kernel
def lightest_sites(
    reach: Bools, weights: Floats, capacity: Ints, own: Ints, state: Ints, spare: int, budget: float
) -> float:
    """The least weight within the budget that it finds for sites that serve all but `spare`.

    Args:
        reach: clients × sites.
        own: for each site, the client that it must serve when open, or NONE.
        state: for each site, FREE or OPEN.

    >>> path, ones = abs(np.arange(5)[:, None] - np.arange(5)) <= 1, np.ones(5, np.int64)
    >>> lightest_sites(path, 1.0 * ones, 2 * ones, np.arange(5), 0 * ones, 0, 5.0)
    3.0
    """
    state, best, opened = state.copy(), np.inf, np.empty(len(state), np.int64)
    depth = 0  # `opened` holds the sites branched on; each is tried open, and then shut
    for _ in range(_MOST_NODES):
        weight = (weights * (state == OPEN)).sum()
        site, missing = _next_site(reach, weights, capacity, own, state, spare, budget - weight)
        if missing <= spare and weight <= budget:
            best, budget = weight, weight * (1 - 1e-9) - 1e-9
        elif site != NONE:
            state[site], opened[depth] = OPEN, site
            depth += 1
            continue
        while depth and state[opened[depth - 1]] == SHUT:
            depth -= 1
            state[opened[depth]] = FREE
        if not depth:
            break
        state[opened[depth - 1]] = SHUT
    return best


@kernel
def _next_site(
    reach: Bools, weights: Floats, capacity: Ints, own: Ints, state: Ints, spare: int, left: float
) -> tuple[int, int]:
    """A site to branch on, or NONE if the rest cannot do; and how many the open ones leave out."""
    n, m = reach.shape
    room, home = capacity * (state == OPEN), np.zeros(n, np.bool_)
    for j in range(m):
        if state[j] == OPEN and own[j] != NONE:
            home[own[j]] = True
            room[j] -= 1
    starts, servers, options = np.zeros(n + 1, np.int64), np.empty(n * m, np.int64), np.zeros(n)
    for i in range(n):
        starts[i + 1] = starts[i]
        for j in range(0 if home[i] else m):
            options[i] += reach[i, j] and state[j] == FREE and weights[j] <= left
            if reach[i, j] and state[j] == OPEN:
                servers[starts[i + 1]] = j
                starts[i + 1] += 1
    match, full = np.full(n, NONE), np.zeros(m, np.bool_)
    full[augment(starts, servers, room, match, 1)] = True

    # Only a site next to a client who is left out, or who could make room for one, is of help.
    missing, stranded, neediest, gain = 0, 0, NONE, np.zeros(m)
    for i in range(n):
        if not home[i] and (match[i] == NONE or full[match[i]]):
            for j in range(m):
                gain[j] += reach[i, j] and gain[j] < capacity[j]
        if not home[i] and match[i] == NONE:
            missing += 1
            stranded += options[i] == 0 and starts[i] == starts[i + 1]
            if options[i] and (neediest == NONE or options[i] < options[neediest]):
                neediest = i
    site, merit, rate = NONE, 0.0, 0.0
    for j in range(m):
        if state[j] == FREE and weights[j] <= left and gain[j]:
            worth = gain[j] / max(weights[j], 1e-9)
            rate = max(rate, worth)
            worth *= 1e6 if neediest != NONE and reach[neediest, j] else 1
            if worth > merit:
                site, merit = j, worth
    hopeless = stranded > spare or rate * max(left, 1e-9) < missing - spare - 1e-6
    return NONE if hopeless else site, missing
