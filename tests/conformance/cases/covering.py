"""The covering problems, solved by trying every set of centres."""

import itertools
import math

import networkx as nx
from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.cases.centers import choices, fits, settings_of
from tests.conformance.suite import Case
from tests.strategies import distances_of, graphs, networks, nodes_of, subsets


def dominating_optimum(network, radius, capacity, weights=None, **variants):
    options = choices(network, capacity, **variants)
    serving = (c for c, least in options if least() <= radius * (1 + 1e-12))
    if weights is None:
        return next(map(len, serving), math.inf)
    return min((sum(weights[j] for j in c) for c in serving), default=math.inf)


def set_cover_optimum(sets, costs, elements, fixed):
    covers = (c for c in subsets(list(sets)) if set(elements) <= {x for j in c for x in sets[j]})
    return min((sum(costs[j] for j in c) for c in covers if set(fixed) <= set(c)), default=math.inf)


def maximal_optimum(network, k, radius, capacity, demand=None, sites=None, fixed=()):
    d, best = distances_of(network), 0
    sites = sites or list(next(iter(d.values())))
    if len(fixed) > k:
        return math.inf
    for centers in itertools.combinations(sites, min(k, len(sites))):
        if set(fixed) <= set(centers):
            options = [[None, *(c for c in centers if d[v][c] <= radius * (1 + 1e-12))] for v in d]
            for servers in itertools.product(*options):
                pairs = [(v, c) for v, c in zip(d, servers, strict=True) if c is not None]
                value = sum(1 if demand is None else demand[v] for v, _ in pairs)
                if value > best and all(fits(pairs, c, capacity, demand) for c in centers):
                    best = value
    return best


def dispersion_optimum(network, k, sites, fixed):
    d = distances_of(network)
    sets = [c for c in itertools.combinations(sites or d, k) if set(fixed) <= set(c)]
    values = [min(d[u][v] for u, v in itertools.permutations(c, 2)) for c in sets]
    return math.nan if math.inf in values else max(values, default=math.inf)


def survives(graph, client, centers, k):
    """Menger: k disjoint paths exist if no k - 1 failed nodes cut the client off."""
    others = [node for node in graph if node != client]
    return client in centers or all(
        nx.descendants(graph.subgraph(set(graph) - set(failed)), client) & set(centers)
        for failed in itertools.combinations(others, min(k - 1, len(others)))
    )


def tolerant_optimum(network, k, servers, clients, fixed):
    servers, clients = (list(network) if nodes is None else nodes for nodes in (servers, clients))
    for centers in itertools.chain([()], subsets(servers)):
        if set(fixed) <= set(centers) and all(survives(network, v, centers, k) for v in clients):
            return len(centers)
    return math.inf


COSTS = st.sampled_from([1, 2, 3, 5, 0, 0.1, 2.5, 1 / 3])


@st.composite
def set_covers(draw):
    elements = list("uvwxyz"[: draw(st.integers(1, 6))])
    members = st.lists(st.sampled_from(elements), min_size=0, max_size=4)
    sets = dict(enumerate(draw(st.lists(members, min_size=3, max_size=7)), 1))
    costs = {j: draw(COSTS) for j in sets} if draw(st.booleans()) else dict.fromkeys(sets, 1)
    sets[3] += [x for x in elements if all(x not in own for own in sets.values())][:2]
    return {
        "sets": sets,
        "costs": costs,
        "elements": elements,
        "fixed": draw(st.sampled_from([[], [], [2]])),
    }


@st.composite
def within_radius(draw, centers, copies=1):
    arguments, _ = draw(
        settings_of(draw(st.sampled_from(centers)), copies, 7 if copies == 1 else 5)
    )
    rows = distances_of(arguments["network"]).values()
    radii = sorted({float(x) for row in rows for x in row.values() if x < math.inf} | {0.0})
    return arguments | {"radius": draw(st.sampled_from(radii[1:] + radii[:1]))}


@st.composite
def dominating(draw):
    copies = draw(st.sampled_from([1, 1, 2, 2, 3]))
    arguments = draw(within_radius([3, 2], copies))
    too_many = len(arguments["network"]) > 4 + arguments.get("self_serving", True)
    if draw(st.sampled_from([False, False, True])):
        sites = arguments.get("sites") or next(iter(distances_of(arguments["network"]).values()))
        arguments["weights"] = {j: draw(COSTS) for j in sites}
    return arguments | {"copies": 1 if too_many and "sites" not in arguments else copies}


@st.composite
def maximal(draw):
    arguments = draw(within_radius([3, 2, 4]))
    arguments.pop("self_serving", None)
    return arguments | {"k": draw(st.sampled_from([2, 1, 3]))}


@st.composite
def dispersed(draw):
    network = draw(networks())
    nodes = draw(st.permutations(nodes_of(network)))
    sites, fixed = draw(st.sampled_from([None, nodes[:5]])), draw(st.sampled_from([0, 0, 1, 2]))
    k = draw(st.sampled_from([3, 2, 4]))
    return {"network": network, "k": k, "sites": sites, "fixed": nodes[:fixed]}


@st.composite
def tolerant(draw):
    network = draw(graphs(lengths=st.integers(0, 2)))
    some = st.permutations(list(network)).flatmap(
        lambda nodes: st.integers(0, len(nodes)).map(lambda dropped: nodes[dropped:])
    )
    servers, clients = draw(st.none() | some), draw(st.none() | some)
    fixed = (list(network) if servers is None else servers)[: draw(st.sampled_from([0, 0, 0, 1]))]
    k = draw(st.sampled_from([2, 3, 2, 1, 9]))
    return {"network": network, "k": k, "servers": servers, "clients": clients, "fixed": fixed}


CASES = {
    "dominating-set": Case(rl.DominatingSet, dominating(), dominating_optimum, effort=3),
    "maximal-covering": Case(rl.MaximalCovering, maximal(), maximal_optimum, effort=1),
    "p-dispersion": Case(rl.Dispersion, dispersed(), dispersion_optimum, effort=1),
    "set-cover": Case(rl.SetCover, set_covers(), set_cover_optimum),
    "tolerant-set": Case(rl.TolerantSet, tolerant(), tolerant_optimum),
}
