"""Random instances after section V of Rodolakis, Siachalou and Georgiadis."""

import networkx as nx
import numpy as np

from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.problems.replicas import FacilityLocation, ReplicaPlacement, RoundTrip, ServerMix

SERVER_TYPES = ((100, 3000), (150, 3500), (250, 4000), (350, 5000))
"""The paper's four, as (capacity, cost)."""


def power_law_graph(
    rng: np.random.Generator, size: int, links_per_node: int = 5, symmetric: bool = True
) -> nx.Graph:
    """A Barabási–Albert network, grown from a clique, on which quick links are dear.

    A delay d is uniform on 1..100, and the cost is b (101 - d) with b uniform on 1..5. Unless
    `symmetric`, the two directions of a link are drawn apart.

    >>> 2 * power_law_graph(np.random.default_rng(0), 100).number_of_edges()  # the paper's |E|
    970
    """
    m = whole_number(links_per_node, "links_per_node")
    graph = nx.complete_graph(min(size, m + 1))
    degree = np.full(size, float(m))
    for node in range(m + 1, size):
        others = rng.choice(node, m, replace=False, p=degree[:node] / degree[:node].sum())
        graph.add_edges_from((node, other) for other in others.tolist())
        degree[others] += 1
    graph = graph if symmetric else graph.to_directed()
    delays, factors = rng.integers(1, [101, 6], (graph.number_of_edges(), 2)).T.tolist()
    for (_, _, link), delay, factor in zip(graph.edges(data=True), delays, factors, strict=True):
        link.update(delay=delay, cost=factor * (101 - delay))
    return graph


def replica_placement(
    rng: np.random.Generator,
    size: int,
    max_delay: float = 200,
    links_per_node: int = 5,
    symmetric: bool = True,
    alpha: float = 0.1,
    beta: float = 0.2,
) -> ReplicaPlacement:
    """The paper's set-up: demands from 1 to 100, and every node a site.

    A seed gives the same network and demands whatever the delay bound.
    """
    graph = power_law_graph(rng, size, links_per_node, symmetric)
    return ReplicaPlacement(graph, rng.integers(1, 101, size), SERVER_TYPES, max_delay, alpha, beta)


def round_trip(
    rng: np.random.Generator,
    size: int,
    max_delay: float | None = None,
    links_per_node: int = 2,
    symmetric: bool = True,
    alpha: float = 1,
    beta: float = 1,
) -> RoundTrip:
    """From node 0 to the node furthest from it; by default with half as long again as it takes."""
    graph = power_law_graph(rng, size, links_per_node, symmetric)
    there = nx.shortest_path_length(graph, source=0, weight="delay")
    target = max(there, key=there.get)
    least = there[target] + nx.shortest_path_length(graph, target, 0, weight="delay")
    return RoundTrip(graph, 0, target, 1.5 * least if max_delay is None else max_delay, alpha, beta)


def server_mix(rng: np.random.Generator, size: int, load: int | None = None) -> ServerMix:
    """`size` types with mild economies of scale; by default a load for a handful of servers."""
    capacities = rng.integers(50, 1001, size)
    costs = np.round(30 * capacities**0.9 * rng.uniform(0.95, 1.05, size))
    load = int(rng.integers(2000, 5001)) if load is None else load
    return ServerMix(zip(capacities.tolist(), costs.tolist(), strict=True), load)


def facility_location(
    rng: np.random.Generator,
    size: int,
    sites: int | None = None,
    servers_per_site: int | None = None,
    opening: float | None = None,
) -> FacilityLocation:
    """The paper's demands and servers, at points in a 100 × 100 square; half as many sites.

    With `opening`, sites have no capacity and cost about that much, and the costs are a metric.
    """
    count = (size + 1) // 2 if sites is None else whole_number(sites, "sites")
    offsets = rng.uniform(0, 100, (size, 1, 2)) - rng.uniform(0, 100, (count, 2))
    costs, demand = np.linalg.norm(offsets, axis=2), rng.integers(1, 101, size)
    if opening is None:
        return FacilityLocation(
            costs.round(2), demand, SERVER_TYPES, servers_per_site=servers_per_site
        )
    prices = real_number(opening, "opening") * rng.uniform(0.5, 1.5, count)
    types = {site: [(np.inf, price)] for site, price in enumerate(prices.round(2))}
    return FacilityLocation(costs, demand, types, servers_per_site=servers_per_site)
