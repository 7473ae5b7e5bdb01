"""Assumptions that several guarantees share."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ratiolab import clock
from ratiolab.kernels.triangle import find_shortcut
from ratiolab.problems.arrays import TOLERANCE
from ratiolab.problems.labels import some
from ratiolab.problems.network import Network

_known: WeakKeyDictionary[Network, str | None] = WeakKeyDictionary()


def metric(problem: Any) -> str | None:
    """Distances are symmetric and obey the triangle inequality."""
    network = problem.network
    try:
        if network not in _known:
            _known[network] = None if network.undirected else _metric_failure(network)
    except clock.OutOfTime:
        return "there was no time left to test the triangle inequality"
    return _known[network]


def _metric_failure(network: Network) -> str | None:
    d = network.distances

    def shown(u: int, v: int) -> str:
        return f"d({some(network.labels[[u, v]])}) = {d[u, v]:.10g}"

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
