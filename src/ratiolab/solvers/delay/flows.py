"""Maximum flows for servers with hundreds of clients each."""

import numpy as np

from ratiolab.kernels.matching import NONE, augment
from ratiolab.kernels.push_relabel import fill
from ratiolab.problems.arrays import Bools, Floats, Ints
from ratiolab.solvers.flow import Flow


class Flows:
    """As `FlowGraph`, whose one search per client is slow when every server holds so many.

    >>> distances = np.array([[1.0, 2.0], [1.0, 9.0]])
    >>> Flows(distances).max_flow(distances <= 2, np.array([1, 1])).match.tolist()
    [1, 0]
    """

    def __init__(self, distances: Floats) -> None:
        self.nearest_first = np.argsort(distances, axis=1, kind="stable")
        self.cells = self.nearest_first + distances.shape[1] * np.arange(len(distances))[:, None]

    def max_flow(self, allowed: Bools, capacity: Ints) -> Flow:
        """Give as many clients as possible a server that they are `allowed`, near ones first."""
        arcs = allowed.take(self.cells)
        starts, options = np.r_[0, np.cumsum(arcs.sum(axis=1))], self.nearest_first[arcs]
        match, room = np.full(len(allowed), NONE), capacity.copy()
        fill(starts, options, room, match)
        # No path is left to augment along; this finds the servers that the unserved can reach.
        return Flow(match, augment(starts, options, room, match, 1))
