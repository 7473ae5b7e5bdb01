"""Assumptions that several guarantees share."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, Floats
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import some
from ratiolab.kernels.spatial.triangle import find_shortcut
from ratiolab.problems.centers import CenterProblem
from ratiolab.problems.centers.places import Places
from ratiolab.problems.network import Network

_known: WeakKeyDictionary[Network | Places, str | None] = WeakKeyDictionary()


def metric(problem: Any) -> str | None:
    """Distances are symmetric and obey the triangle inequality."""
    tabled = isinstance(problem, CenterProblem) and problem.places.network is None
    space = problem.places if tabled else problem.network
    try:
        if space not in _known:
            _known[space] = (
                table_failure(space.distances, space.clients, space.sites)
                if tabled
                else _metric_failure(space)
            )
    except clock.OutOfTime:
        return "there was no time left to test the triangle inequality"
    return _known[space]


def table_failure(distances: Floats, clients: pd.Index, sites: pd.Index) -> str | None:
    """A clients × sites table is part of a metric unless three of its entries beat a fourth."""
    flipped = len(sites) > len(clients)  # the time is rows × columns²
    d = distances.T if flipped else distances
    for column in range(d.shape[1]):
        clock.check()
        onward = (d[:, [column]] + d).min(axis=0)  # to each other column, through any row
        if (beaten := d[:, [column]] + onward < d * (1 - TOLERANCE)).any():
            row, end = divmod(int(beaten.argmax()), d.shape[1])
            client, site = (end, row) if flipped else (row, end)
            return (
                f"the triangle inequality fails: from {some(clients[[client]])} to "
                f"{some(sites[[site]])} is {figure(d[row, end], digits=12)}, but only "
                f"{figure(d[row, column] + onward[end], digits=12)} by way of another site and "
                f"client"
            )
    return None


def _metric_failure(network: Network) -> str | None:
    if network.undirected:
        return None
    if network.points is not None and not network.has_distances and len(network) > 5_000:
        return "rounding can break the triangle inequality, and the points are too many to test it"
    if network.links is not None and not network.has_distances and len(network) > 5_000:
        one_way = (network.adjacency != network.backwards).nnz
        return "some links are one-way, and the nodes are too many to test it" if one_way else None
    d = network.distances

    def shown(u: int, v: int) -> str:
        return f"d({some(network.labels[[u, v]])}) = {figure(d[u, v], digits=12)}"

    if not network.symmetric and (uneven := d * (1 - TOLERANCE) > d.T).any():
        u, v = divmod(int(np.argmax(uneven)), len(d))
        return f"the distances are not symmetric: {shown(u, v)} but {shown(v, u)}"
    for u in range(len(d)):
        clock.check()
        via, v = find_shortcut(d, u, TOLERANCE)
        if via >= 0:
            legs = f"{shown(u, via)} and {shown(via, v)}"
            return f"the triangle inequality fails: {shown(u, v)}, but {legs}"
    return None
