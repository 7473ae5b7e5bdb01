"""Choosing centres of equal capacity within a budget (section 4)."""

import math
from typing import Any

import numpy as np

from ratiolab.errors import InfeasibleError
from ratiolab.problems.arguments import real_number
from ratiolab.problems.arrays import at_most
from ratiolab.problems.base import require
from ratiolab.problems.centers.base import RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.labels import Values, aligned, counted
from ratiolab.problems.network import NetworkLike


class WeightedCenters(RadiusProblem):
    """Open centres whose `weights` add up to at most `budget`, minimising the radius.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.WeightedCenters(nx.path_graph(3), weights=[1, 5, 2], budget=1)
    >>> rl.solve(problem).solution.centers
    [0]
    """

    name = "weighted-centers"

    def __init__(
        self, network: NetworkLike, weights: Values, budget: float, capacity: int | None = None
    ) -> None:
        super().__init__(network, capacity)
        self.weights = aligned(self.network.labels, weights, "weights")
        self.budget = real_number(budget, "budget")
        needed = self._centers_needed()
        cheapest = math.fsum(
            np.sort(self.weights[self.network.components == part])[:count].sum()
            for part, count in enumerate(needed)
        )
        if not at_most(cheapest, self.budget):
            each = "" if self.capacity is None else f" of capacity {self.capacity}"
            parts = f" in {len(needed)} separate parts" if len(needed) > 1 else ""
            raise InfeasibleError(
                f"serving {counted(self.size, 'node')}{parts} takes "
                f"{counted(needed.sum(), 'centre')}{each} at a weight of at least "
                f"{cheapest:.12g}, but the budget is {self.budget:.12g}"
            )

    def check(self, solution: CenterSolution) -> float:
        radius = self._check_service(solution)
        weight = math.fsum(self.weights[solution.opened])
        require(
            at_most(weight, self.budget),
            f"the centres weigh {weight:.12g}, but the budget is {self.budget:.12g}",
        )
        return radius

    def arguments(self) -> dict[str, Any]:
        return {
            "network": self.network,
            "weights": self.weights,
            "budget": self.budget,
            "capacity": self.capacity,
        }

    def summary(self) -> str:
        return self._summary(f"budget {self.budget:g}")
