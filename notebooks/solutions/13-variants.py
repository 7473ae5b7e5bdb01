"""Worked solutions for lecture 13.

13.4. As in Step 4, each client now adds 1 / M wherever it is served. The bound is n / M for any
map at all, and it tends to 0 as M grows. The whole solutions are the same as before.
"""

from itertools import combinations, permutations

import pyomo.environ as pyo


def keep_apart(model, gap):
    """Of two sites that are too close, at most one may open."""
    close = [(i, j) for i, j in combinations(model.sites, 2) if model.distance[i, j] < gap]
    model.apart = pyo.Constraint(close, rule=lambda m, i, j: m.open[i] + m.open[j] <= 1)


def even_loads(lp, nodes, spread):
    """No site may have more than `spread` above an open one. A shut site has the load 0.

    So the constraint must be void if the second site is shut. No load exceeds the number of nodes,
    which gives the big M.
    """
    load = {j: sum(lp.var["assign"][i, j] for i in nodes) for j in nodes}
    for j, other in permutations(nodes, 2):
        shut = 1 - lp.var["open"][other]
        lp += load[j] - load[other] <= spread + (len(nodes) - spread) * shut


def ring_cut(model, ring):
    """Each site covers two of the ring's clients, so at least half as many sites must open.

    The relaxation knows that much. But their number is whole, so the half may be rounded up.
    This is the odd-cycle inequality. To add constraints and round is to make a Chvátal-Gomory cut.
    """
    model.ring = pyo.Constraint(expr=sum(model.open[j] for j in ring) >= (len(ring) + 1) // 2)
