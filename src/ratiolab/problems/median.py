"""Choosing at most k centres for the least total distance."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ratiolab.basics.arguments import whole_number
from ratiolab.basics.arrays import Floats
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import Values
from ratiolab.errors import InputError
from ratiolab.problems.centers.base import Capacity, CenterProblem, Labels
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.network import NetworkLike
from ratiolab.problems.side_constraints import Rules


@dataclass(frozen=True, eq=False, repr=False)
class MedianSolution(CenterSolution):
    """Centres and their clients, each of whose distances counts `weights` times."""

    weights: Floats = field(kw_only=True)

    @property
    def total(self) -> float:
        """The sum of weight × distance."""
        return float(self.weights[self.clients] @ self.distances)

    @property
    def mean(self) -> float:
        """The distance per unit of weight, or 0 if nothing has any."""
        return self.total / (float(self.weights.sum()) or 1)

    def to_dict(self) -> dict[str, Any]:
        return {"mean_distance": self.mean, **super().to_dict()}

    def summary(self) -> str:
        return f"mean distance {figure(self.mean, self.places.unit)}; {super().summary()}"


class PMedian(CenterProblem):
    """Open at most `k` centres, minimising the total of demand × distance.

    With `weighted=False` it is the total of the distances alone, and demand only uses capacity.
    `CenterProblem` describes the other variants.

    Attributes:
        client_weights: what each client's distance is multiplied by.

    >>> import networkx as nx, ratiolab as rl
    >>> result = rl.solve(rl.PMedian(nx.path_graph("abcd"), k=1, demand=[1, 1, 1, 5]))
    >>> result.objective, result.solution
    (6.0, <MedianSolution: mean distance 0.75; 1 centre: 'd'>)
    """

    name = "p-median"
    objective_name = "total distance"

    def __init__(
        self,
        network: NetworkLike,
        k: int,
        capacity: Capacity = None,
        *,
        demand: Values | None = None,
        sites: Labels = None,
        fixed: Labels = None,
        self_serving: bool = True,
        weighted: bool = True,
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
            rules=rules,
            min_load=min_load,
            max_distance=max_distance,
        )
        self.k = whole_number(k, "k")
        if not isinstance(weighted, bool | np.bool_):
            raise InputError(f"weighted must be True or False, not {weighted!r}")
        self.weighted = bool(weighted)
        self.client_weights = self.demands if weighted else np.ones(self.size)
        self._check_count(self.k)

    @property
    def check_seconds(self) -> float:
        return self._search_seconds(self.k)

    def check(self, solution: CenterSolution) -> float:
        self._check_service(solution)
        self._check_opened(solution, self.k)
        distances = self.places.between(solution.clients, solution.servers)
        return float((self.client_weights[solution.clients] * distances).sum())

    def objective_unit(self) -> str:
        unit = self.places.unit
        return f"demand-{unit}" if unit and self.weighted and not self.unit_demand else unit

    def weighed(self, solution: CenterSolution) -> MedianSolution:
        """The same solution, knowing its total and its mean."""
        parts = solution.opened, solution.clients, solution.servers
        return MedianSolution(self.places, *parts, weights=self.client_weights)

    def solution(self, decisions: Any) -> MedianSolution:
        """From a mapping client -> centre, or from centres alone: each client takes the nearest."""
        return self.weighed(super().solution(decisions))

    def arguments(self) -> dict[str, Any]:
        return self._arguments(k=self.k, weighted=self.weighted)

    def summary(self) -> str:
        unweighted = "" if self.weighted or self.unit_demand else ", unweighted"
        return self._summary(f"k = {self.k:,}") + unweighted
