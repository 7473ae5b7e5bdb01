"""The data and the constraints that the centre problems share."""

import numpy as np

from ratiolab.errors import InputError
from ratiolab.problems.arguments import whole_number
from ratiolab.problems.arrays import Ints
from ratiolab.problems.base import Problem, require
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.labels import counted, some
from ratiolab.problems.network import NetworkLike, as_network


class CenterProblem(Problem[CenterSolution]):
    """Every node is a client. A centre serves itself, which takes one unit of its capacity."""

    def __init__(self, network: NetworkLike, capacity: int | None) -> None:
        self.network = as_network(network)
        self.capacity = None if capacity is None else whole_number(capacity, "capacity")
        if len(self.network) == 0:
            raise InputError("the network has no nodes")

    @property
    def size(self) -> int:
        return len(self.network)

    @property
    def max_load(self) -> int:
        """The paper's L: the capacity, or n where there is none or it cannot bind."""
        return min(self.capacity or self.size, self.size)

    def _summary(self, parameters: str) -> str:
        capacity = "no capacity" if self.capacity is None else f"capacity {self.capacity:,}"
        return f"{counted(self.size, 'node')}, {parameters}, {capacity}"

    def _centers_needed(self) -> Ints:
        """The fewest centres that can serve each connected component."""
        return -(-np.bincount(self.network.components) // self.max_load)

    def _check_service(self, solution: CenterSolution, copies: int = 1) -> float:
        """Check who serves whom and the loads, and return the radius."""
        require(isinstance(solution, CenterSolution), "the answer is not a CenterSolution")
        n, labels = self.size, self.network.labels
        opened, clients, servers = solution.opened, solution.clients, solution.servers
        for nodes in (opened, clients, servers):
            in_range = (
                nodes.ndim == 1 and nodes.dtype.kind in "iu" and np.isin(nodes, range(n)).all()
            )
            require(in_range, "the solution names nodes that are not in the network")
        require(len(clients) == len(servers), "clients and servers do not pair up")
        require(len(np.unique(opened)) == len(opened), "a centre is opened twice")
        require(len(np.unique(clients * n + servers)) == len(clients), "a pair is listed twice")

        is_open = np.isin(np.arange(n), opened)
        serves_itself = np.isin(np.arange(n), clients[clients == servers])
        load, served = np.bincount(servers, minlength=n), np.bincount(clients, minlength=n)
        distance = self.network.distances[clients, servers]
        for broken, fault in (
            ((load > 0) & ~is_open, "serving without being a centre"),
            (is_open & ~serves_itself, "a centre that does not serve itself"),
            (served != np.where(is_open, 1, copies), "served by too few or too many centres"),
            (load > (self.capacity or n), f"over the capacity of {self.capacity}"),
            (clients[np.isinf(distance)], "assigned to a centre out of reach"),
        ):
            require(labels[broken].empty, f"{fault}: {some(labels[broken])}")
        return float(distance.max())


class RadiusProblem(CenterProblem):
    """A centre problem that minimises the largest distance from a client to its centre."""

    objective_name = "radius"

    def round_up(self, bound: float, slack: float) -> float:
        radii = self.network.radii
        return float(radii[min(int(np.searchsorted(radii, bound - slack)), len(radii) - 1)])
