"""The flow graph of Bar-Ilan, Kortsarz and Peleg's Figure 3: clients matched to servers."""

from dataclasses import dataclass

import numpy as np

from ratiolab.kernels.matching import NONE, augment
from ratiolab.problems.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Flow:
    """A maximum flow."""

    match: Ints
    """Clients × copies: the column of each server assigned, or NONE."""
    cut: Ints
    """The servers, all full, that the clients left short can reach along alternating paths."""

    @property
    def complete(self) -> bool:
        return bool((self.match != NONE).all())


class FlowGraph:
    """Clients × servers, for flows at one threshold after another.

    The papers take any maximum flow. This one offers each client its nearest server first.

    >>> distances = np.array([[1.0, 2.0], [1.0, 9.0]])
    >>> FlowGraph(distances).max_flow(distances <= 2, capacity=1).match.tolist()
    [[1], [0]]
    """

    def __init__(self, distances: Floats) -> None:
        self.nearest_first = np.argsort(distances, axis=1, kind="stable")

    def max_flow(self, allowed: Bools, capacity: int | Ints, copies: int = 1) -> Flow:
        """Give each client up to `copies` different servers among those it is `allowed`."""
        clients, servers = allowed.shape
        arcs = np.take_along_axis(allowed, self.nearest_first, axis=1)
        starts = np.r_[0, np.cumsum(arcs.sum(axis=1))]
        match = np.full(clients * copies, NONE, dtype=np.int64)
        room = np.full(servers, capacity, dtype=np.int64)
        cut = augment(starts, self.nearest_first[arcs], room, match, copies)
        return Flow(match.reshape(clients, copies), cut)


def sparse_flow(distances: Floats, radius: float, capacity: Ints, start: Ints) -> Ints:
    """Each client's server or NONE, in a maximum flow within the radius that extends `start`.

    Only the pairs within the radius are sorted, which suits very many clients.
    """
    clients, servers = np.nonzero(distances <= radius)
    order = np.argsort(clients + distances[clients, servers] / (2 * radius or 1), kind="stable")
    starts = np.r_[0, np.bincount(clients, minlength=len(distances)).cumsum()]
    match = start.copy()
    augment(starts, servers[order], capacity, match, 1)
    return match
