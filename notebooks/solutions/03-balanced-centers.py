"""Worked solutions for lecture 3.

3.4. Put all the centres of a pool on its leader. By step 3, every node of the pool is within 8c of
it. Steps 5 to 7 used only that a centre serves at most L nodes within c, so the count still holds.
"""

from bisect import bisect_left
from itertools import combinations

import networkx as nx
from scipy.optimize import linear_sum_assignment

import ratiolab as rl


def crowded_nodes(d, centers, L, c):
    """Take a maximum matching. To its unmatched nodes, keep adding whoever has a seat in reach.

    Every seat in reach of the final set is taken, or there would be an augmenting path.
    Those who sit there are in the set, and so is at least one unmatched node.
    """
    others, seats = [v for v in d if v not in centers], centers * (L - 1)
    allowed = [[d[v][center] <= c for center in seats] for v in others]
    matching = zip(*linear_sum_assignment(allowed, maximize=True), strict=True)
    seated = {others[i]: seats[j] for i, j in matching if allowed[i][j]}
    crowd = set(others) - seated.keys()
    while more := {v for v in seated if any(d[u][seated[v]] <= c for u in crowd)} - crowd:
        crowd |= more
    return crowd


def costly_balance():
    """Three nodes lie together and one far off. With room for two, someone must cross over.

    The long link can be any length, so the uncapacitated optimum is no use as a lower bound.
    """
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1), ("c", "far", 100)])
    return rl.BalancedCenters(graph, k=2, capacity=2)


def pair_up(d, k):
    """A solution splits the n nodes into pairs and singles, and each pair saves one centre.

    So the radius c is possible exactly if the pairs within c hold a matching of size n − k.
    """

    def pairs(c):
        close = nx.Graph([(u, v) for u, v in combinations(d, 2) if d[u][v] <= c])
        return nx.max_weight_matching(close, maxcardinality=True)

    values = sorted({d[u][v] for u in d for v in d})
    c = values[bisect_left(values, True, key=lambda c: len(pairs(c)) >= len(d) - k)]
    return {v: v for v in d} | dict(pairs(c))
