"""Monarchs: nodes three hops apart that split a bottleneck graph into a forest of regions."""

from dataclasses import dataclass

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.solvers.centers.bottleneck import Bottleneck
from ratiolab.solvers.centers.steps import named

_FAR = 4  # stands for any number of hops above 3


@dataclass(frozen=True, eq=False)
class Monarchy:
    """Monarchs are numbered from 0, parents first, with one tree for each component."""

    monarchs: Ints
    """The node of each monarch. Any two are at least 3 hops apart."""
    parent: Ints
    """The number of a monarch exactly 3 hops away, or NONE for a root."""
    region: Ints
    """For each node, the number of its nearest monarch, which is at most 2 hops away."""


def monarchy(graph: Bottleneck) -> Monarchy:
    """In each component, start anywhere and keep adding a node exactly 3 hops from those chosen.

    >>> import networkx as nx, ratiolab as rl
    >>> found = monarchy(Bottleneck(rl.Network.from_graph(nx.path_graph(8)), threshold=1))
    >>> found.monarchs.tolist(), found.parent.tolist(), found.region.tolist()
    ([0, 3, 6], [-1, 0, 1], [0, 0, 1, 1, 1, 2, 2, 2])
    """
    hops, region = np.full(len(graph.network), _FAR), np.full(len(graph.network), NONE)
    monarchs: list[int] = []
    parent: list[int] = []
    while (hops >= 3).any():
        clock.check()
        node = int(np.argmax(hops == 3 if (hops == 3).any() else hops == _FAR))
        parent.append(region[node])
        for count in range(_FAR):
            closer = graph.ball(node, count) & (count < hops)
            hops[closer], region[closer] = count, len(monarchs)
        monarchs.append(node)
    if trace.active():
        chosen = named(graph.network.labels, monarchs)
        trace.record("independent set", threshold=graph.threshold, centers=chosen)
    return Monarchy(np.array(monarchs), np.array(parent), region)
