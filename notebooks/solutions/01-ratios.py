"""Worked solutions for lecture 1.

1.4. Only step 3 changes, to d(v, u) ≤ β(c + c), so the ratio is 2β. The fares have β = 50 / 2 = 25,
and the algorithm's ratio on them is exactly 2β = 50.
"""

import networkx as nx

import ratiolab as rl


def add_stations(d, k, existing):
    """Keep opening the node that is farthest from all stations so far.

    Say that we add m stations and end with the radius r. The m new ones and the node that would
    come next were each at least r from every station before them. So these m + 1 nodes are at
    least r from each other, and from the existing stations. If the optimum serves one of them from
    an existing station, then r ≤ OPT. Otherwise two share one of its m new ones, and r ≤ 2 OPT.

    Thresholds work too: pick only among the nodes that no existing station has within c, and
    fail if more than m are picked.
    """
    centers = list(existing)
    while len(centers) < min(k, len(d)):
        others = [v for v in d if v not in centers]
        centers.append(max(others, key=lambda v: min(d[v][c] for c in centers)))
    return centers


def myopic_trap():
    """The hub opens first. Then two far nodes set the radius, and no single centre lowers it.

    All nodes tie, so the second centre is wasted on the hub's neighbour. The third can reach only
    one of the far nodes. The optimum opens the hub and both of them.
    """
    graph = nx.Graph()
    graph.add_weighted_edges_from([("hub", "near", 1), ("hub", "west", 100), ("hub", "east", 100)])
    return rl.BalancedCenters(graph, k=3)


def modest_certificate():
    """On a ring of five, any two nodes can share a centre within 1, so the test succeeds at 1.

    But no one centre does for all five, and every node has the radius 2.
    """
    return rl.BalancedCenters(nx.cycle_graph(5), k=1)
