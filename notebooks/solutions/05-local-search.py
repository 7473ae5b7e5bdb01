"""Worked solutions for lecture 5.

5.4. Pair the open sites with the optimal ones, a site that is in both with itself. The swap of a
for b gains at least the clients of b that are now uncovered. It loses at most the clients that a
alone covers. No swap helps, so the first number is at most the second. Over the k pairs, the first
numbers add up to at least OPT − covered. The second add up to at most covered, since no client is
counted twice. Hence OPT ≤ 2 · covered.
"""

import networkx as nx
import numpy as np


def swap_savings(server, first, second, new, k):
    """Open the new site first. Closing a site then hurts only the clients that it was nearest to.

    One pass over the clients evaluates all k swaps.
    """
    with_both, without_own = np.minimum(first, new), np.minimum(second, new)
    losses = np.bincount(server, weights=without_own - with_both, minlength=k)
    return list((first - with_both).sum() - losses)


def swap_to_cover(reach, opened):
    """Each swap covers at least one more client, so there are at most n of them."""

    def covered(sites):
        return len(set().union(*(reach[site] for site in sites)))

    while True:
        swaps = [opened - {a} | {b} for a in opened for b in reach if b not in opened]
        best = max(swaps, key=covered, default=opened)
        if covered(best) <= covered(opened):
            return opened
        opened = best


def stuck_radius():
    """Three centres crowd the middle of a path, and each of its ends is 10 away.

    A swap can help one end, but the other still has the longest trip. The optimum opens both ends
    and the middle, for a radius of 1. A sum would have rewarded the first of those two swaps.
    """
    graph = nx.Graph()
    links = [("a", "b", 10), ("b", "c", 1), ("c", "d", 1), ("d", "e", 10)]
    graph.add_weighted_edges_from(links, "length")
    return graph, ["b", "c", "d"]
