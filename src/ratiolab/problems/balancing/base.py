"""What semi-matching and orientation share: the p-norm of the loads."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import Ints
from ratiolab.problems.assignment import LoadSolution, server_positions
from ratiolab.problems.base import Problem


def norm(loads: Ints, p: float) -> float:
    """(Σ load^p)^(1/p), or the largest load if p is infinite.

    >>> norm(np.array([3, 4]), 2), norm(np.array([3, 4]), 1e6)
    (5.0, 4.0)
    """
    largest = float(loads.max(initial=0))
    if largest == 0 or p == math.inf:
        return largest
    servers = np.bincount(loads)  # summed by load, so that equal loads give equal bits
    values = np.arange(len(servers), dtype=np.float64)
    unit = 1.0 if p * math.log2(largest) < 900 else largest  # powers of ratios cannot overflow
    return unit * math.pow(servers @ (values / unit) ** p, 1 / p)


class BalancingProblem(Problem[LoadSolution]):
    """Give each client one of its own servers, minimising the p-norm of the loads."""

    objective_name = "norm of the loads"

    def __init__(self, clients: pd.Index, servers: pd.Index, p: float) -> None:
        self.clients, self.servers = clients, servers
        self.p = real_number(p, "p", least=1, finite=False)

    @property
    @abstractmethod
    def choices(self) -> tuple[Ints, Ints]:
        """New arrays (starts, options): client c may use options[starts[c]:starts[c + 1]]."""

    @property
    def size(self) -> int:
        return len(self.clients)

    def solution(self, decisions: Any) -> LoadSolution:
        """From a mapping client -> server."""
        return self.assigned(server_positions(self.clients, self.servers, decisions))

    def assigned(self, server: Ints) -> LoadSolution:
        """The solution in which client c has the server at position `server[c]`."""
        return LoadSolution(self.clients, self.servers, server)

    def even_loads(self) -> Ints:
        """The loads if any client could use any server. No solution has a smaller norm."""
        each, extra = divmod(self.size, max(len(self.servers), 1))
        return each + (np.arange(len(self.servers)) < extra).astype(np.int64)

    def round_up(self, bound: float, slack: float) -> float:
        """From a bound on the model's objective, which for a finite p is the norm's p-th power."""
        power = max(bound - slack, 0.0)
        if self.p == math.inf:
            return float(math.ceil(power))
        return float((math.ceil(power) if self.p.is_integer() else power) ** (1 / self.p))
