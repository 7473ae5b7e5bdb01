"""The cheapest servers that carry a load (the paper's Problem 2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import whole_number
from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import counted
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.replicas.server_types import (
    SERVER_COLUMNS,
    ServerTypes,
    TypeList,
    checked_load,
)


@dataclass(frozen=True, eq=False, repr=False)
class MixSolution(Solution):
    """Buy `counts[s]` servers of the type at position s."""

    types: ServerTypes
    counts: Ints

    def to_frame(self) -> pd.DataFrame:
        """A row for each type that is bought, with the capacity and cost of one server."""
        return pd.DataFrame(self.types.rows(self.counts), columns=SERVER_COLUMNS)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"servers": self.to_frame()}

    def summary(self) -> str:
        parts = [f"{n:,} of capacity {size:,}" for _, size, _, n in self.types.rows(self.counts)]
        return ", ".join(parts) or "no servers"


class ServerMix(Problem[MixSolution]):
    """Buy servers whose capacities add up to at least `load`, at the least cost.

    >>> import ratiolab as rl
    >>> rl.solve(rl.ServerMix([(100, 3000), (250, 4000), (350, 5000)], load=600)).solution
    <MixSolution: 1 of capacity 250, 1 of capacity 350>
    """

    name = "server-mix"
    objective_name = "cost"

    def __init__(self, server_types: TypeList, load: int) -> None:
        self.types = ServerTypes.of(server_types)
        self.load = checked_load(whole_number(load, "load", least=0), "load")

    def check(self, solution: MixSolution) -> float:
        return self.types.check(solution.counts, self.load)

    def solution(self, decisions: Any) -> MixSolution:
        """From the number to buy of each type."""
        return MixSolution(self.types, np.array(list(decisions)))

    def arguments(self) -> dict[str, Any]:
        return {"server_types": list(self.types.pairs), "load": self.load}

    @property
    def size(self) -> int:
        return len(self.types)

    def summary(self) -> str:
        return f"{counted(self.size, 'server type')}, load {self.load:,}"
