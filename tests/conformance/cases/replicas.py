"""Replica placement and its parts, solved by trying every path, mix and split of the demand."""

import itertools
import math
from functools import cache

import networkx as nx
from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.suite import Case

KINDS = [nx.Graph, nx.MultiDiGraph, nx.MultiGraph, nx.DiGraph]
FIGURES = st.sampled_from([1, 2, 3, 0, 5, 0.1, 0.2, 8, 2.5, 40])
FACTORS = st.sampled_from([1, 0.1, 2, 0])


def paths(graph, source, target):
    """(delay, cost) of every simple path."""
    if source == target:
        return [(0, 0)]
    return [
        tuple(sum(graph.edges[edge][name] for edge in path) for name in ("delay", "cost"))
        for path in nx.all_simple_edge_paths(graph, source, target)
    ]


def trip_optimum(graph, source, target, max_delay, alpha, beta):
    both = itertools.product(paths(graph, source, target), paths(graph, target, source))
    costs = (alpha * c + beta * e for (d, c), (f, e) in both if round(d + f, 9) <= max_delay)
    return min(costs, default=math.inf)


def mix_optimum(server_types, load, most=math.inf):
    @cache
    def least(y, left):
        if y <= 0 or not left:
            return 0 if y <= 0 else math.inf
        return min(cost + least(y - size, left - 1) for size, cost in server_types)

    return [least(y, most) for y in range(load + 1)][-1]


def facility_optimum(costs, demand, server_types, servers_per_site=None, fixed=()):
    sites = range(len(costs[0]))
    cheapest = {(0,) * len(sites): 0}  # the sites' loads -> the least cost of the routes
    for row, units in zip(costs, demand, strict=True):
        for _ in range(units):
            grown = {}
            for (loads, cost), j in itertools.product(cheapest.items(), sites):
                more = tuple(load + (k == j) for k, load in enumerate(loads))
                grown[more] = min(grown.get(more, math.inf), cost + row[j])
            cheapest = grown
    types = server_types if isinstance(server_types, dict) else dict.fromkeys(sites, server_types)
    most = servers_per_site or math.inf
    servers = cache(lambda j, load: mix_optimum(types[j], max(load, j in fixed), most))
    return min(cost + sum(map(servers, sites, loads)) for loads, cost in cheapest.items())


def placement_optimum(
    graph,
    demand,
    server_types,
    max_delay,
    alpha,
    beta,
    sites,
    servers_per_site=None,
    fixed=(),
    processing_time=0,
):
    max_delay = round(max_delay - processing_time, 9)
    costs = [[trip_optimum(graph, i, j, max_delay, alpha, beta) for j in sites] for i in graph]
    if isinstance(server_types, dict):
        server_types = {index: server_types[site] for index, site in enumerate(sites)}
    fixed = [sites.index(site) for site in fixed]
    return facility_optimum(costs, demand, server_types, servers_per_site, fixed)


@st.composite
def graphs(draw, most=6):
    size = draw(st.sampled_from([4, 5, 3, most, 2, 1]))
    nodes = draw(st.sampled_from([range(size), "abcdefgh"[:size], [(0, v) for v in range(size)]]))
    graph = draw(st.sampled_from(KINDS))()
    graph.add_nodes_from(nodes)
    ring = list(nx.utils.pairwise(nodes, cyclic=True))[draw(st.sampled_from([0, 0, 0, 2])) :]
    extra = st.lists(st.tuples(*[st.sampled_from(nodes)] * 2), min_size=size, max_size=2 * size)
    for u, v in ring + draw(extra):
        graph.add_edge(u, v, delay=draw(FIGURES), cost=draw(FIGURES))
    return graph


def routings():
    limits = st.sampled_from([10, 6, 15, 4, 50, 0.3, 2, 0, math.inf])
    return st.fixed_dictionaries({"max_delay": limits, "alpha": FACTORS, "beta": FACTORS})


def type_lists(capacities=(3, 2, 5, 1, 7, math.inf)):
    costs = st.sampled_from([4, 7, 10, 3, 2.5, 25, 1, 0.1, 6, 0])
    return st.lists(st.tuples(st.sampled_from(capacities), costs), min_size=1, max_size=3)


def types_at(sites):
    return type_lists() | st.fixed_dictionaries(dict.fromkeys(sites, type_lists()))


def demands(size):
    return st.lists(st.sampled_from([2, 1, 3, 4, 0]), min_size=size, max_size=size)


def variants(sites):
    limits, fixed = st.sampled_from([1, 2, 3]), st.lists(st.sampled_from(sites), max_size=2)
    return st.fixed_dictionaries({}, optional={"servers_per_site": limits, "fixed": fixed})


@st.composite
def round_trips(draw):
    graph = draw(graphs())
    nodes = list(graph)
    ends = {"source": nodes[-1], "target": draw(st.sampled_from(nodes))}
    return {"graph": graph, **ends, **draw(routings())}


@st.composite
def facilities(draw):
    clients, sites = draw(st.sampled_from([4, 3, 5, 2, 1])), draw(st.sampled_from([3, 2, 4, 1]))
    row = st.lists(st.sampled_from([1, 2, 0, 3, 0.5, 9, math.inf]), min_size=sites, max_size=sites)
    costs = [draw(row) for _ in range(clients)]
    types = draw(types_at(range(sites)))
    return {"costs": costs, "demand": draw(demands(clients)), "server_types": types}


@st.composite
def varied_facilities(draw):
    arguments = draw(facilities())
    sites = range(len(arguments["costs"][0]))
    if draw(st.integers(0, 3)) == 3:
        arguments["server_types"] = {j: draw(type_lists([math.inf])) for j in sites}
    return arguments | draw(variants(sites))


@st.composite
def placements(draw):
    graph = draw(graphs(most=5))
    sites = draw(st.permutations(list(graph)))[: draw(st.sampled_from([3, 2, 4, 1]))]
    own = {"demand": draw(demands(len(graph))), "server_types": draw(types_at(sites))}
    return {"graph": graph, "sites": sites, **own, **draw(routings()), **draw(variants(sites))}


mixes = st.fixed_dictionaries(
    {"server_types": type_lists((7, 3, 11, 5, 20, 1, math.inf)), "load": st.integers(0, 300)}
)

CASES = {
    "round-trip": Case(rl.RoundTrip, round_trips(), trip_optimum, effort=1.5),
    "server-mix": Case(rl.ServerMix, mixes, mix_optimum, effort=1),
    "facility-location": Case(rl.FacilityLocation, varied_facilities(), facility_optimum, effort=2),
    "replica-placement": Case(rl.ReplicaPlacement, placements(), placement_optimum, effort=1),
}
