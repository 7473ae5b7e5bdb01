"""Shortest paths between chosen pairs, for networks too large to hold all distances."""

import heapq
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.basics.arrays import Floats, Ints

_FEW = 200  # up to this many sources, searching the whole graph from each is faster


def pair_distances(graph: sparse.csr_array, sources: Ints, targets: Ints) -> Floats:
    """The length of a shortest path from each source to its target."""
    pairs_of = defaultdict(list)
    for pair, source in enumerate(sources.tolist()):
        pairs_of[source].append(pair)
    lengths = np.empty(len(sources))
    if len(pairs_of) <= _FEW:
        for source, pairs in pairs_of.items():
            lengths[pairs] = csgraph.dijkstra(graph, indices=source)[targets[pairs]]
        return lengths
    lists = graph.indptr.tolist(), graph.indices.tolist(), graph.data.tolist()
    for source, pairs in pairs_of.items():
        wanted = targets[pairs].tolist()
        settled = _search_until(*lists, source, set(wanted))
        lengths[pairs] = [settled.get(target, np.inf) for target in wanted]
    return lengths


def _search_until(
    starts: list[int], heads: list[int], lengths: list[float], source: int, wanted: set[int]
) -> dict[int, float]:
    """Dijkstra's algorithm, stopped once the wanted nodes are settled."""
    settled: dict[int, float] = {}
    heap = [(0.0, source)]
    while heap and wanted:
        distance, node = heapq.heappop(heap)
        if node not in settled:
            settled[node] = distance
            wanted.discard(node)
            for arc in range(starts[node], starts[node + 1]):
                if heads[arc] not in settled:
                    heapq.heappush(heap, (distance + lengths[arc], heads[arc]))
    return settled
