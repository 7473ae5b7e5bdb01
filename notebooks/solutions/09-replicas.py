"""Worked solutions for lecture 7."""

import numpy as np

import ratiolab as rl


def cheapest_mix(types, load):
    """Some server is bought last, and the others carry the rest as cheaply as they can.

    The table has an entry for each load, so the time is polynomial in the load but not in the
    number of its digits: it is pseudopolynomial.
    """
    least = [0]
    for amount in range(1, load + 1):
        least.append(min(cost + least[max(amount - capacity, 0)] for capacity, cost in types))
    return least[load]


def harmonic_trap(n):
    """Client i has a site of its own at 1 / i, and one more site serves all for just over 1.

    With i clients left, the shared site costs just over 1 / i each, so greedy takes a private one.
    It pays H(n), which exceeds ln n + 0.57.
    """
    costs = np.full((n, n + 1), np.inf)
    np.fill_diagonal(costs, 0)
    costs[:, n] = 0
    return rl.FacilityLocation.uncapacitated(costs, [*(1 / np.arange(1, n + 1)), 1.001])
