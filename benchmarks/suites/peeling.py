"""Peeling against a core decomposition.

`peeling` on a random multigraph of mean degree 10, whose r-th node is drawn in proportion to
r^-skew. It is timed from a network's list of links to a checked orientation, so it builds its own
adjacency lists. The peer is igraph's `coreness` on a graph that is already built and indexed. Both
give the degeneracy.
"""

import numpy as np

from benchmarks.measure import measure


def instance(edges, skew):
    rng, nodes = np.random.default_rng(0), edges // 5
    weights = rng.permutation(np.arange(1.0, nodes + 1) ** -skew)
    ends = rng.choice(nodes, (edges, 2), p=weights / weights.sum())
    loops = ends[:, 0] == ends[:, 1]  # igraph would count them twice
    ends[loops, 1] = (ends[loops, 1] + 1) % nodes
    return nodes, ends


def ours(edges, skew):
    import ratiolab as rl
    from ratiolab.basics.links import Links

    nodes, ends = instance(edges, skew)
    network = rl.Network(range(nodes), Links(ends[:, 0].copy(), ends[:, 1].copy(), np.ones(edges)))
    return lambda: rl.solve(rl.Orientation(network, p=np.inf), "peeling").objective


def peer(edges, skew):
    import igraph

    graph = igraph.Graph(*instance(edges, skew))
    return lambda: max(graph.coreness())


def run():
    for edges, skew, repeats in [(10**6, 0.0, 5), (10**6, 0.6, 5), (10**7, 0.6, 2)]:
        us, them = (measure(side, edges, skew, repeats=repeats) for side in (ours, peer))
        assert us.value == them.value
        yield {
            "edges": edges,
            "skew": skew,
            "degeneracy": them.value,
            "ratiolab": us.seconds,
            "igraph": them.seconds,
            "time ÷ igraph's": us.seconds / them.seconds,
            "MB": us.megabytes,
            "igraph's MB": them.megabytes,
        }
