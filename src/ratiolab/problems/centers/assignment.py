"""Assigning clients to centres that are already chosen (section 2.2)."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ratiolab.errors import InfeasibleError, InputError
from ratiolab.problems.arguments import whole_number
from ratiolab.problems.base import require
from ratiolab.problems.centers.base import RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.labels import counted, positions, some, unique_labels
from ratiolab.problems.network import NetworkLike


class CenterAssignment(RadiusProblem):
    """Give every other node `copies` different centres, minimising the radius.

    A centre serves itself, once, and at most `capacity - 1` others.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.CenterAssignment(nx.path_graph(4), centers=[0, 1], capacity=2)
    >>> rl.solve(problem).solution.assignment.to_dict()
    {0: 0, 1: 1, 2: 0, 3: 1}
    """

    name = "center-assignment"

    def __init__(
        self,
        network: NetworkLike,
        centers: Iterable[Hashable],
        capacity: int | None,
        copies: int = 1,
    ) -> None:
        super().__init__(network, capacity)
        self.opened = np.sort(positions(self.network.labels, centers, "centers"))
        self.centers = tuple(unique_labels(self.network.labels[self.opened], "the centers"))
        self.copies = whole_number(copies, "copies")
        if not self.centers:
            raise InputError("centers is empty: name at least one node")
        self._check_counts()

    def _check_counts(self) -> None:
        centers, others = len(self.opened), self.size - len(self.opened)
        reachable = np.isfinite(self.network.distances[:, self.opened]).sum(axis=1)
        short = np.setdiff1d(np.flatnonzero(reachable < self.copies), self.opened)
        if len(short):
            raise InfeasibleError(
                f"{some(self.network.labels[short])} cannot reach {counted(self.copies, 'centre')}"
            )
        if centers * (self.max_load - 1) < self.copies * others:
            times = f" with {self.copies} centres for each client" if self.copies > 1 else ""
            raise InfeasibleError(
                f"{counted(centers, 'centre')} of capacity {self.capacity} cannot serve "
                f"{counted(self.size, 'node')}{times}"
            )

    def check(self, solution: CenterSolution) -> float:
        radius = self._check_service(solution, self.copies)
        require(set(solution.opened) == set(self.opened), "the centres are not the given ones")
        return radius

    def arguments(self) -> dict[str, Any]:
        return {
            "network": self.network,
            "centers": list(self.centers),
            "capacity": self.capacity,
            "copies": self.copies,
        }

    def summary(self) -> str:
        copies = f", {self.copies} for each client" if self.copies > 1 else ""
        return self._summary(counted(len(self.opened), "centre") + copies)
