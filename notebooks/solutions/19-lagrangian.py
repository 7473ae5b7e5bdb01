"""Worked solutions for lecture 19.

19.5. With the multiplier μ, the objective is Σ d x + μ (Σ y − k). So the relaxation is
uncapacitated facility location in which every site costs μ, less the constant k μ. Allowing
fractions in it can only lower its optimum. With fractions, and with the μ of the LP's optimal dual
solution, that optimum is at least LP: the same u, w and z are feasible for its dual, with the same
objective. So the best bound is at least LP, and it can be more, since facility location lacks the
integrality property. But each value of the bound now takes an NP-hard problem, and not a sort.
"""

import numpy as np


def facility_relaxation(d, opening, u):
    """Nothing links the sites now, so each opens if its clients' gains exceed its cost."""
    values = opening + np.minimum(d - u[:, None], 0).sum(axis=0)
    opened = values < 0
    return u.sum() + values[opened].sum(), 1 - (d[:, opened] < u[:, None]).sum(axis=1)


def facility_multipliers(d, opening):
    """The lecture's loop. Polyak's step has the unit of the costs, so it suits any scale.

    The best plan with one site is the first incumbent, as the relaxation may open none.
    """
    u, factor, stalled = d.min(axis=1), 2, 0
    lower, upper, best = -np.inf, (opening + d.sum(axis=0)).min(), u
    for _ in range(400):
        bound, g = facility_relaxation(d, opening, u)
        opened = opening + np.minimum(d - u[:, None], 0).sum(axis=0) < 0
        if opened.any():
            upper = min(upper, opening[opened].sum() + d[:, opened].min(axis=1).sum())
        stalled += 1
        if bound > lower:
            lower, best, stalled = bound, u, 0
        if not g.any():
            break
        if stalled == 10:
            factor, stalled = factor / 2, 0
        u = u + factor * (upper - bound) / (g @ g) * g
    return best


def capacitated_bound(d, k, demand, capacity, u):
    """Each site solves a 0-1 knapsack problem, here by dynamic programming over its load.

    `least[c, j]` is the best value of site j with at most c units. A greedy choice could miss it,
    and the result would be no bound. A fractional knapsack gives a bound, but a weaker one.
    """
    least = np.zeros((capacity + 1, d.shape[1]))
    for size, values in zip(demand, d - u[:, None], strict=True):
        if size <= capacity:
            least[size:] = np.minimum(least[size:], least[: capacity + 1 - size] + values)
    return u.sum() + np.sort(least[capacity])[:k].sum()


def fixed_open(d, k, u, upper):
    """If one of the relaxation's k sites must stay shut, the next best takes its place.

    Shutting any other site leaves the bound at L(u), which is not above any plan's cost.
    """
    rho = np.minimum(d - u[:, None], 0).sum(axis=0)
    order = np.argsort(rho)
    bound = u.sum() + rho[order[:k]].sum()
    return [j for j in order[:k] if bound - rho[j] + rho[order[k]] > upper]
