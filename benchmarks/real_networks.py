"""An instance of each problem on a real backbone network.

The networks give nodes, links, lengths and positions. Everything else is made from those by
the rules below, which `RULES` states for the page.
"""

import math

import networkx as nx
import numpy as np

import ratiolab as rl

NETWORKS = (
    "abilene", "atlanta", "cost266", "france", "geant", "germany50", "india35", "janos-us",
    "newyork", "nobel-eu", "nobel-germany", "nobel-us", "norway", "pioro40", "polska",
)  # fmt: skip
"""Of SNDlib, with 12 to 50 nodes."""

SERVER_TYPES = [(100, 3000), (150, 3500), (250, 4000), (350, 5000)]

RULES = {
    "center-assignment": "the hubs are the centres, with a tenth of spare room",
    "balanced-centers": "k centres with a tenth of spare room; no capacity for the methods that "
    "take none; every other node is a site for `supplier`, and a tenth are outliers for "
    "`greedy-disks`; `self_serving=False` for `khuller-sussmann`",
    "weighted-centers": "a node weighs its degree, and the budget buys k nodes of mean degree; "
    "capacity and sites as above",
    "p-median": "k centres, and a node's demand is its degree",
    "dominating-set": "the radius is a quarter of the diameter",
    "set-cover": "each node's set is the nodes within that radius, and costs its degree",
    "tolerant-set": "two disjoint paths",
    "maximal-covering": "k centres, a sixth of the diameter as the radius, and degrees as demands",
    "p-dispersion": "k sites",
    "max-delay, mean-delay": "servers at the hubs, where an even load costs a quarter of the "
    "diameter; for `line-dp`, the nodes' x coordinates",
    "semi-matching": "a node may use its two nearest hubs",
    "orientation": "the links as they are",
    "area-partition": "the first nine nodes, in the square around them",
    "round-trip": "between the two furthest nodes, in 1.2 times the least delay; each link costs 1",
    "server-mix": "none: the problem has no network",
    "facility-location": "sites at the hubs, 10 units of demand per link, the paper's four "
    "servers, and 100 per unit across the diameter; for `primal-dual` and `dual-fitting`, any node "
    "opens for 3,000 and has no capacity",
    "replica-placement": "the same sites, demand and servers; each link costs 1, and a round "
    "trip may take the diameter, or what the remotest node needs",
}


def instance(name, method, key):
    """The problem of that name on one network, or None if it has no use for a network."""
    network = rl.read_network(f"topohub:sndlib/{key}")
    n, links, distances = len(network), network.links, network.distances
    k, diameter = math.isqrt(n), distances.max()
    degree = np.bincount(np.r_[links.tails, links.heads], minlength=n)
    at = np.argsort(-degree, kind="stable")[:k]
    hubs, room = list(network.labels[at]), math.ceil(1.1 * n / k)
    graph = nx.empty_graph(n)
    for tail, head, length in zip(links.tails, links.heads, links.lengths, strict=True):
        graph.add_edge(int(tail), int(head), delay=length, cost=1)

    def delay(kind):
        if method != "line-dp":
            return kind.on_network(network, hubs, f"linear:{diameter * k / (4 * n)}")
        x = network.coordinates[:, 0]
        return kind.on_line(x, x[at], f"linear:{np.ptp(x) * k / (4 * n)}")

    def facilities():
        costs = distances / diameter * 100
        if method in ("primal-dual", "dual-fitting"):
            return rl.FacilityLocation(costs, 10 * degree, [(math.inf, 3000)])
        return rl.FacilityLocation(costs[:, at], 10 * degree, SERVER_TYPES)

    def area():
        xy = network.coordinates[:9] - network.coordinates[:9].min(axis=0)
        return rl.AreaPartition(xy, (0, 0, xy.max(), xy.max()))

    nearest = {v: at[np.argsort(distances[v, at], kind="stable")[:2]].tolist() for v in range(n)}
    furthest = divmod(int(distances.argmax()), n)
    limit = max(diameter, 2 * distances[:, at].min(axis=1).max())
    variant = {
        "hochbaum-shmoys": {},
        "khuller-sussmann": {"capacity": room, "self_serving": False},
        "supplier": {"sites": network.labels[::2]},
        "greedy-disks": {"outliers": n // 10},
    }.get(method, {"capacity": room})
    weights = dict(zip(network.labels, degree, strict=True))
    return {
        "center-assignment": lambda: rl.CenterAssignment(network, hubs, room),
        "balanced-centers": lambda: rl.BalancedCenters(network, k, **variant),
        "weighted-centers": lambda: rl.WeightedCenters(
            network, weights, k * degree.mean(), **variant
        ),
        "p-median": lambda: rl.PMedian(network, k, demand=degree),
        "dominating-set": lambda: rl.DominatingSet(network, diameter / 4),
        "set-cover": lambda: rl.SetCover(network.to_frame() <= diameter / 4, degree),
        "tolerant-set": lambda: rl.TolerantSet(network, 2),
        "maximal-covering": lambda: rl.MaximalCovering(network, k, diameter / 6, demand=weights),
        "p-dispersion": lambda: rl.Dispersion(network, k),
        "max-delay": lambda: delay(rl.MaxDelay),
        "mean-delay": lambda: delay(rl.MeanDelay),
        "semi-matching": lambda: rl.SemiMatching(nearest),
        "orientation": lambda: rl.Orientation(network),
        "area-partition": area,
        "round-trip": lambda: rl.RoundTrip(graph, *furthest, max_delay=2.4 * diameter),
        "server-mix": lambda: None,
        "facility-location": facilities,
        "replica-placement": lambda: rl.ReplicaPlacement(
            graph, 10 * degree, SERVER_TYPES, limit, sites=at.tolist()
        ),
    }[name]()
