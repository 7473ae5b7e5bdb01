"""Colours for territories, such that neighbours differ."""

import networkx as nx
import numpy as np
from matplotlib.colors import to_rgba_array
from scipy.spatial import Delaunay

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.report.style import COLOURS, TERRITORIES

_SEEN = np.array([[0.3, 0.6, 0.1], [0.25, 0.25, -0.5]]).T
"""From RGB to lightness and yellowness, which those who confuse red and green go by."""


def borders(points: Floats, owners: Ints) -> Ints:
    """A pair of owners for each two neighbouring points, in a Delaunay triangulation."""
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    if len(points) > 20_000:  # an owner's points in one small square are as good as one
        column, row = (150 * points).astype(np.int64).T
        kept = np.unique((owners * 151 + column) * 151 + row, return_index=True)[1]
        points, owners = points[kept], owners[kept]
    # A frame and a slight shake make triangles even of points that coincide or lie in a line.
    points = points + np.random.default_rng(0).normal(0, 1e-6, points.shape)
    corners = Delaunay(np.r_[points, [[-2, -2], [-2, 3], [3, -2], [3, 3]]]).simplices
    triangles = np.r_[owners, [-1] * 4][corners]
    pairs = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2)
    return np.asarray(pairs[pairs.min(axis=1) >= 0])


def colours_apart(count: int, pairs: Ints) -> Floats:
    """A row of RGBA for each territory: its own while the palette lasts, and never a neighbour's.

    In smallest-last order six colours do for any planar map. Territories that interleave can need
    more than there are; then those with the fewest `pairs` between them share one.
    """
    palette = to_rgba_array(COLOURS[:count] if count <= 6 else TERRITORIES)  # no pale yellow
    seen = palette[:, :3] @ _SEEN
    likeness = 1 / (0.02 + np.linalg.norm(seen[:, None] - seen, axis=2))
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]])
    pairs, lengths = np.unique(pairs, return_counts=True, axis=0)
    graph = nx.empty_graph(count)
    graph.add_weighted_edges_from(np.c_[pairs, lengths].tolist())
    chosen, used = np.full(count, -1), np.zeros(len(palette))
    for territory in nx.coloring.strategy_smallest_last(graph, None):
        shared = np.zeros(len(palette))
        for other, border in graph[territory].items():
            if chosen[other] >= 0:
                shared[chosen[other]] += border["weight"]
        chosen[territory] = best = np.lexsort((likeness @ shared, used, shared))[0]
        used[best] += 1
    return np.asarray(palette[chosen])
