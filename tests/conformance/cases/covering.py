"""The covering problems, solved by trying every set of centres."""

import itertools
import math

import networkx as nx
from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.cases.centers import choices, settings_of
from tests.conformance.suite import Case
from tests.strategies import distances_of, graphs, subsets


def dominating_optimum(network, radius, capacity, **variants):
    options = choices(network, capacity, **variants)
    return next((len(c) for c, least in options if least() <= radius * (1 + 1e-12)), math.inf)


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


@st.composite
def dominating(draw):
    arguments, _ = draw(settings_of(draw(st.sampled_from([3, 2]))))
    rows = distances_of(arguments["network"]).values()
    radii = sorted({float(x) for row in rows for x in row.values() if x < math.inf} | {0.0})
    return arguments | {"radius": draw(st.sampled_from(radii[1:] + radii[:1]))}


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
    "tolerant-set": Case(rl.TolerantSet, tolerant(), tolerant_optimum),
}
