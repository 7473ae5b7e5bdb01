"""Choosing at most k centres of equal capacity (section 3)."""

from typing import Any

from ratiolab.errors import InfeasibleError
from ratiolab.problems.arguments import whole_number
from ratiolab.problems.base import require
from ratiolab.problems.centers.base import RadiusProblem
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.labels import counted
from ratiolab.problems.network import NetworkLike


class BalancedCenters(RadiusProblem):
    """Open at most `k` centres, each serving at most `capacity` nodes, minimising the radius.

    Without a capacity this is the vertex p-center problem.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.BalancedCenters(nx.star_graph(5), k=2, capacity=3)).objective
    2.0
    """

    name = "balanced-centers"

    def __init__(self, network: NetworkLike, k: int, capacity: int | None = None) -> None:
        super().__init__(network, capacity)
        self.k = whole_number(k, "k")
        if self.k * self.max_load < self.size:
            raise InfeasibleError(
                f"{counted(self.k, 'centre')} of capacity {self.capacity} cannot serve "
                f"{counted(self.size, 'node')}"
            )
        needed = self._centers_needed()
        if needed.sum() > self.k:
            each = "" if self.capacity is None else f" of capacity {self.capacity}"
            raise InfeasibleError(
                f"the network falls into {len(needed)} parts, which need {needed.sum()} "
                f"centres{each} between them, but k is {self.k}"
            )

    def check(self, solution: CenterSolution) -> float:
        radius = self._check_service(solution)
        opened = len(solution.opened)
        require(opened <= self.k, f"{opened} centres are open, but k is {self.k}")
        return radius

    def arguments(self) -> dict[str, Any]:
        return {"network": self.network, "k": self.k, "capacity": self.capacity}

    def summary(self) -> str:
        return self._summary(f"k = {self.k:,}")
