"""Select_Centers on a world-wide backbone.

`select-centers-10` on topohub's backbone/world (3,815 nodes, k = 50, capacity 90), from the links
to a checked solution, its own shortest paths included. The peer is SciPy's all-pairs
Dijkstra alone.
"""

from scipy.sparse import csgraph

import ratiolab as rl
from benchmarks.measure import measure

WORLD = "topohub:backbone/world"


def ours():
    world = rl.read_network(WORLD)

    def work():
        network = rl.Network(world.labels, world.links)  # a new one, with nothing cached
        result = rl.solve(rl.BalancedCenters(network, k=50, capacity=90), "select-centers-10")
        assert result.objective <= 10 * result.lower_bound
        return network.distances.sum()

    return work


def peer():
    links = rl.read_network(WORLD).adjacency
    return lambda: csgraph.shortest_path(links, method="D").sum()


def run():
    us, them = measure(ours), measure(peer)
    assert abs(us.value - them.value) <= 1e-9 * them.value
    yield {
        "ratiolab": us.seconds,
        "SciPy": them.seconds,
        "time ÷ SciPy's": us.seconds / them.seconds,
        "MB": us.megabytes,
        "SciPy's MB": them.megabytes,
    }
