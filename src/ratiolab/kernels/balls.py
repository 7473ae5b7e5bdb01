"""The nodes within a radius of each source, without computing the other distances."""

import heapq

import numpy as np

from ratiolab.kernels import kernel
from ratiolab.problems.arrays import Floats, Ints


@kernel
def balls(
    starts: Ints, heads: Ints, lengths: Floats, sources: Ints, radius: float, most: int
) -> tuple[Ints, Ints]:
    """Dijkstra's algorithm from each source, cut off at the radius.

    Returns (offsets, nodes), nearest first within each ball. It stops early, with fewer offsets
    than sources, once it holds more than `most` nodes.
    """
    distance = np.full(len(starts) - 1, np.inf)
    offsets, nodes, size = np.zeros(len(sources) + 1, np.int64), np.empty(0, np.int64), 0
    for index in range(len(sources)):
        if size > most:
            return offsets[:index], nodes[:0]
        if size + len(distance) > len(nodes):
            nodes = np.concatenate((nodes[:size], np.empty(size + len(distance), np.int64)))
        distance[sources[index]] = 0.0
        heap = [(0.0, sources[index])]
        while heap:
            reached, node = heapq.heappop(heap)
            if reached == distance[node]:
                nodes[size] = node
                size += 1
                for arc in range(starts[node], starts[node + 1]):
                    onward = reached + lengths[arc]
                    if onward <= radius and onward < distance[heads[arc]]:
                        distance[heads[arc]] = onward
                        heapq.heappush(heap, (onward, heads[arc]))
        offsets[index + 1] = size
        for slot in range(offsets[index], size):
            distance[nodes[slot]] = np.inf
    return offsets, nodes[:size]
