"""Worked solutions for lecture 2.

2.3. No, unless P = NP. There are fewer than n³ sets of three nodes, so trying them all is exact and
takes polynomial time. Dominating set is not hard for a fixed k either.

2.4. Multiply the distances of theorem 1 by 1,001, which keeps them a metric. A yes gives
ALG ≤ 1,001 + 1,000, and a no gives ALG ≥ 2,002. So the algorithm would decide dominating set.
"""

import networkx as nx


def to_suppliers(n, sets):
    """An element is 1 from the sets that contain it, and 3 from the others.

    A detour has three legs of at least 1, so 3 is allowed, and in general nothing larger is.
    A radius below 3 is 1, and then the open sites are a cover.
    """
    return [[1 if element in own else 3 for own in sets] for element in range(n)]


def to_domination(graph):
    """Put a new node beside each link, joined to both its ends. Drop the nodes without links.

    A vertex cover has a node of each of these triangles, and so dominates everything. Conversely,
    in a dominating set, replace each new node by an end of its link. The set does not grow, and
    the new nodes are still dominated, so it holds an end of every link.
    """
    built = nx.Graph(list(graph.edges))
    for u, v in graph.edges:
        built.add_edges_from([(u, f"{u}-{v}"), (v, f"{u}-{v}")])
    return built
