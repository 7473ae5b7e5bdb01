"""The flow graph of Bar-Ilan, Kortsarz and Peleg's Figure 3: clients matched to servers."""

from dataclasses import dataclass

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels.flow.matching import NONE, augment
from ratiolab.kernels.flow.push_relabel import fill

_CROWD = 1_000  # with more clients, one search for each is slower than pushing them all at once


@dataclass(frozen=True, eq=False)
class Flow:
    """A maximum flow."""

    match: Ints
    """The column of each client's server, or NONE; with copies, that many entries for each."""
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
    [1, 0]
    """

    def __init__(self, distances: Floats) -> None:
        self.nearest_first = np.argsort(distances, axis=1, kind="stable")
        self._cells = self.nearest_first + distances.shape[1] * np.arange(len(distances))[:, None]

    def max_flow(
        self, allowed: Bools, capacity: int | Ints, copies: int = 1, start: Ints | None = None
    ) -> Flow:
        """Give each client up to `copies` different servers among those it is `allowed`.

        From a `start`, a match to go on from, no client loses its server and no load falls.
        """
        clients, servers = allowed.shape
        arcs = allowed.take(self._cells)
        starts = np.r_[0, np.cumsum(arcs.sum(axis=1))]
        match = np.full(clients * copies, NONE, dtype=np.int64)
        room = np.full(servers, capacity, dtype=np.int64)
        options = self.nearest_first[arcs]
        if start is not None:
            match[:] = start
        elif copies == 1 and clients > _CROWD:
            fill(starts, options, room, match)
        return Flow(match, augment(starts, options, room, match, copies))
