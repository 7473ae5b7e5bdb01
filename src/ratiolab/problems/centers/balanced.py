"""Choosing at most k centres of limited capacity (section 3)."""

from typing import Any

import numpy as np

from ratiolab.basics.arguments import whole_number
from ratiolab.basics.labels import Values
from ratiolab.problems.centers.base import Capacity, Labels, RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.network import NetworkLike
from ratiolab.problems.side_constraints import Rules


class BalancedCenters(RadiusProblem):
    """Open at most `k` centres, each serving at most `capacity` nodes, minimising the radius.

    Without a capacity this is the vertex p-center problem. `CenterProblem` describes the variants.
    With `outliers`, the radius is that of the clients who are served.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.BalancedCenters(nx.star_graph(5), k=2, capacity=3)).objective
    2.0
    >>> rl.solve(rl.BalancedCenters(nx.lollipop_graph(4, 3), k=1, outliers=2)).solution.left_out
    [5, 6]
    """

    name = "balanced-centers"

    def __init__(
        self,
        network: NetworkLike,
        k: int,
        capacity: Capacity = None,
        *,
        fixed: Labels = None,
        sites: Labels = None,
        demand: Values | None = None,
        self_serving: bool = True,
        outliers: float = 0,
        rules: Rules = None,
        min_load: float | None = None,
        max_distance: float | None = None,
    ) -> None:
        super().__init__(
            network,
            capacity,
            fixed,
            sites,
            demand,
            self_serving,
            outliers,
            rules=rules,
            min_load=min_load,
            max_distance=max_distance,
        )
        self.k = whole_number(k, "k")
        self.weights = np.ones(len(self.places.sites))
        self.budget = min(self.k, len(self.weights))
        self._check_count(self.k)

    @property
    def check_seconds(self) -> float:
        return self._search_seconds(self.k)

    def check(self, solution: CenterSolution) -> float:
        radius = self._check_service(solution)
        self._check_opened(solution, self.k)
        return radius

    def arguments(self) -> dict[str, Any]:
        # Named only when in use, so that other instances are saved as every release reads them.
        return self._arguments(k=self.k) | ({"outliers": self.outliers} if self.outliers else {})

    def summary(self) -> str:
        return self._summary(f"k = {self.k:,}")
