"""What a target for the largest delay allows. Local search and the exact search share it."""

import numpy as np

from ratiolab.kernels.delay import tolerated_loads
from ratiolab.problems.arrays import Ints
from ratiolab.problems.delay import MaxDelay
from ratiolab.solvers.flow import Flow, FlowGraph


class Target:
    """With a quota of clients fixed for each server, meeting a target is a maximum flow.

    Attributes:
        most: the largest load with which each server can meet the target.
        tolerated: clients × servers, the largest of those loads that the client accepts, or 0.
        following: the least delay above the target that any client could have.
    """

    def __init__(self, problem: MaxDelay, graph: FlowGraph, delay: float) -> None:
        tolerated, self.following = tolerated_loads(problem.distances, problem.congestion, delay)
        self.most = largest_group(tolerated)
        self.tolerated = np.minimum(tolerated, self.most)
        self.graph = graph

    def flow(self, quotas: Ints) -> Flow:
        """Serve as many clients as possible, each at a server whose quota it tolerates."""
        return self.graph.max_flow(self.tolerated >= np.maximum(quotas, 1), quotas)

    def within_reach(self) -> bool:
        """False proves the target too low: it fails even if far clients put up with any load."""
        return self.graph.max_flow(self.tolerated > 0, self.most).complete


def largest_group(tolerated: Ints) -> Ints:
    """For each server, the largest l such that l clients tolerate the load l.

    >>> largest_group(np.array([[3, 1], [2, 1], [1, 1]])).tolist()
    [2, 1]
    """
    falling = np.sort(tolerated, axis=0)[::-1]
    return np.asarray((falling > np.arange(len(tolerated))[:, None]).sum(axis=0))
