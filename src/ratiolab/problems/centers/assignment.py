"""Assigning clients to centres that are already chosen (section 2.2)."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ratiolab.basics.arguments import whole_number
from ratiolab.basics.labels import Values, counted, some, unique_labels
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.problems.centers.base import Capacity, RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.network import NetworkLike


class CenterAssignment(RadiusProblem):
    """Give every other node `copies` different centres, minimising the radius.

    A centre serves itself, once. The centres are the only sites, and all are fixed open;
    `CenterProblem` describes the other variants.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.CenterAssignment(nx.path_graph(4), centers=[0, 1], capacity=2)
    >>> rl.solve(problem).solution.assignment.to_dict()
    {0: 0, 1: 1, 2: 0, 3: 1}
    """

    name = "center-assignment"
    _chooses_sites = False

    def __init__(
        self,
        network: NetworkLike,
        centers: Iterable[Hashable],
        capacity: Capacity = None,
        copies: int = 1,
        *,
        demand: Values | None = None,
        self_serving: bool = True,
        min_load: float | None = None,
        max_distance: float | None = None,
    ) -> None:
        if isinstance(centers, str) or not isinstance(centers, Iterable):
            raise InputError(f"centers must be a list of labels, not {centers!r}")
        listed = unique_labels(centers, "the centers")
        super().__init__(
            network,
            capacity,
            listed,
            listed,
            demand,
            self_serving,
            min_load=min_load,
            max_distance=max_distance,
        )
        self.centers = tuple(self.places.sites)
        self.copies = whole_number(copies, "copies")
        self.weights, self.budget = np.ones(len(self.centers)), len(self.centers)

        due = np.full(self.size, self.copies)
        due[self.own[self.own >= 0]] = 1
        if (short := np.isfinite(self.places.distances).sum(axis=1) < due).any():
            raise InfeasibleError(
                f"{some(self.places.clients[short])} cannot reach {counted(self.copies, 'centre')}"
            )
        self._check_capacity(len(self.centers), due @ self.demands)

    def check(self, solution: CenterSolution) -> float:
        return self._check_service(solution, self.copies)

    def arguments(self) -> dict[str, Any]:
        arguments = self._arguments(centers=list(self.centers), copies=self.copies)
        return {name: value for name, value in arguments.items() if name not in ("fixed", "sites")}

    def summary(self) -> str:
        centers, copies = counted(len(self.centers), "centre"), self.copies
        each = f", {copies} for each client" if copies > 1 else ""
        return f"{counted(self.size, 'node')}, {centers}{each}, {self._limits()}"
