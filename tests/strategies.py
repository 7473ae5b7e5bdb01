"""Small networks of every awkward kind, and their distances by the book."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import strategies as st

LENGTHS = [
    st.just(1),
    st.integers(0, 3),
    st.integers(1, 100),
    st.sampled_from([0.1, 0.2, 0.3, 0.7, 1 / 3]),
    st.integers(1, 20).map(lambda x: x * 1e-9),
    st.integers(1, 20).map(lambda x: x * 1e12),
]
LABELS = [lambda i: i, lambda i: 10 - i, lambda i: f"n {i}", lambda i: (i // 2, i % 2)]


@st.composite
def graphs(draw, most=7, kinds=(nx.Graph, nx.Graph, nx.MultiGraph, nx.DiGraph), lengths=None):
    """Mostly connected, with ties, zero lengths, self-loops and labels of several types."""
    n = most + 1 - draw(st.integers(1, most))
    length = draw(st.sampled_from(LENGTHS)) if lengths is None else lengths
    label = draw(st.sampled_from(LABELS))
    graph = draw(st.sampled_from(kinds))()
    graph.add_nodes_from(map(label, draw(st.permutations(range(n)))))
    node = st.integers(0, n - 1)
    pairs = draw(st.lists(st.tuples(node, node), max_size=n + 2))
    if draw(st.integers(0, 4)) < 4:
        pairs += [(i, draw(st.integers(0, i - 1))) for i in range(1, n)]
    for u, v in pairs:
        graph.add_edge(label(u), label(v), weight=draw(length))
    return graph


@st.composite
def matrices(draw, most=6):
    """Distances that need be neither symmetric, nor finite, nor obey the triangle inequality."""
    n = most + 1 - draw(st.integers(1, most))
    entry = st.sampled_from([1, 2, 0, 3, 5, 40, 1000] + [math.inf] * draw(st.integers(0, 4)))
    matrix = np.array(draw(st.lists(entry, min_size=n * n, max_size=n * n)), float).reshape(n, n)
    if draw(st.booleans()):
        matrix = np.triu(matrix) + np.triu(matrix).T
    np.fill_diagonal(matrix, 0)
    return matrix


def networks(most=7):
    return st.one_of(graphs(most), graphs(most), matrices(min(most, 6)))


def nodes_of(network):
    if isinstance(network, pd.DataFrame):
        return list(network.index)
    return list(network) if isinstance(network, nx.Graph) else list(range(len(network)))


def distances_of(network):
    """{client: {site: distance}}, by Floyd and Warshall's algorithm for a graph."""
    nodes = nodes_of(network)
    if isinstance(network, pd.DataFrame):
        return network.to_dict("index")
    if not isinstance(network, nx.Graph):
        return {u: dict(enumerate(network[u])) for u in nodes}
    d = {u: {v: 0.0 if u == v else math.inf for v in nodes} for u in nodes}
    for u, v, length in network.to_directed().edges(data="weight", default=1):
        d[u][v] = min(d[u][v], length)
    for via, u, v in itertools.product(nodes, repeat=3):
        d[u][v] = min(d[u][v], d[u][via] + d[via][v])
    return d


def subsets(items, most=None):
    """Every non-empty subset, smallest first."""
    sizes = range(1, min(len(items), most or len(items)) + 1)
    return itertools.chain.from_iterable(itertools.combinations(items, size) for size in sizes)
