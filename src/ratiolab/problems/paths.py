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
        limit = np.inf  # half as far again as has been needed is usually far enough
        for source, pairs in pairs_of.items():
            for far in dict.fromkeys((limit, np.inf)):
                lengths[pairs] = csgraph.dijkstra(graph, indices=source, limit=far)[targets[pairs]]
                if (longest := lengths[pairs].max()) < np.inf:
                    limit = 1.5 * longest if limit == np.inf else max(limit, 1.5 * longest)
                    break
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


def closest_two(graph: sparse.csr_array, nodes: Ints) -> Ints:
    """The positions of two of these nodes with the shortest path from one to the other.

    Some link on that path leads from the part that is nearest from one node to the part that is
    nearest to another. Any two will do if there is no path.
    """
    (out, _, start), (back, _, end) = (
        csgraph.dijkstra(arcs, True, nodes, True, min_only=True) for arcs in (graph, graph.T)
    )
    tails, heads = graph.tocoo().coords
    through = np.where(start[tails] != end[heads], out[tails] + graph.data + back[heads], np.inf)
    if through.min(initial=np.inf) == np.inf:
        return np.arange(2)
    link = through.argmin()
    return np.flatnonzero(np.isin(nodes, [start[tails[link]], end[heads[link]]]))
