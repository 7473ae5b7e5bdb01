"""Worked solutions for lecture 18.

18.5. Multiply each of the three constraints by 1/2 and add them: x1 + x2 + x3 ≤ 3/2. Rounding down
gives x1 + x2 + x3 ≤ 1. For four variables, apply this to each of the four triples. Every variable
lies in three of them, so a third of each adds up to x1 + x2 + x3 + x4 ≤ 4/3, which rounds to 1. In
general the k inequalities on k − 1 of k variables, each times 1 / (k − 1), give a right-hand side
of k / (k − 1), and that is below 2 for k ≥ 3.
"""

import heapq
import math
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog


def relax(A, b, c, path=()):
    """As in the lecture."""
    lower, upper = np.zeros(len(c)), np.full(len(c), np.inf)
    for j, sense, k in path:
        (upper if sense == "<=" else lower)[j] = k
    result = linprog(-c, A_ub=A, b_ub=b, bounds=np.c_[lower, upper])
    return (-result.fun, result.x) if result.success else (-math.inf, None)


def fractional(x):
    """As in the lecture."""
    return np.flatnonzero(abs(x - x.round()) > 1e-6)


def best_bound_search(A, b, c):
    """Keep the leaves in a heap, with the largest bound on top.

    The first integer solution to reach the top is optimal, since no other leaf has a larger bound.
    Until then some leaf holds an optimal solution, so the top bound is at least the optimum.
    """
    tree = {(): relax(A, b, c)}
    leaves = [(-tree[()][0], ())]
    while True:
        _, path = heapq.heappop(leaves)
        x = tree[path][1]
        if len(fractional(x)) == 0:
            return x.round(), tree
        j = int(fractional(x)[0])
        for branch in (j, "<=", math.floor(x[j])), (j, ">=", math.ceil(x[j])):
            child = (*path, branch)
            tree[child] = relax(A, b, c, child)
            heapq.heappush(leaves, (-tree[child][0], child))


def violated_cover(weights, capacity, x):
    """The inequality of C is violated if the sum of 1 − x[j] over C is below 1.

    So we want the cover with the least such sum. That is itself a knapsack problem, and no greedy
    order solves it. With few items we can try every set.
    """
    for size in range(1, len(x) + 1):
        for items in map(list, combinations(range(len(x)), size)):
            if weights[items].sum() > capacity and (1 - x[items]).sum() < 1 - 1e-6:
                return items
    return None


def with_cover_cuts(A, b, c):
    """Solve, separate every given constraint, and repeat until none yields a cut.

    The last LP solution then satisfies all cover inequalities, so adding the rest changes nothing.
    """
    knapsacks = list(zip(A, b, strict=True))
    while True:
        _, x = relax(A, b, c)
        covers = [violated_cover(weights, capacity, x) for weights, capacity in knapsacks]
        if not any(covers):
            return A, b
        for items in filter(None, covers):
            A = np.vstack([A, np.isin(range(len(c)), items)])
            b = np.append(b, len(items) - 1)


def charger_model(sites, gap):
    """At most one station in the stretch that starts at a site and is just shorter than the gap.

    Any two sites in such a stretch conflict, so this clique inequality is valid. Two sites that
    conflict lie in the stretch of the earlier one, so nothing else is needed. With the sites in
    the order of the road, each constraint has its ones side by side. Such a matrix is totally
    unimodular, so every vertex of the relaxation is whole.
    """
    m = pyo.ConcreteModel()
    m.open = pyo.Var(sites.index, domain=pyo.Binary)
    profit = sum(sites.profit[j] * m.open[j] for j in sites.index)
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)

    @m.Constraint(sites.index)
    def stretch(m, j):
        return sum(m.open[k] for k in sites.index if 0 <= sites.km[k] - sites.km[j] < gap) <= 1

    return m
