"""Open centres, and who is served by which."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.problems.arrays import Ints
from ratiolab.problems.base import Solution
from ratiolab.problems.labels import counted, some
from ratiolab.problems.network import Network


@dataclass(frozen=True, eq=False, repr=False)
class CenterSolution(Solution):
    """Node `clients[i]` is served by node `servers[i]`; all three arrays hold positions.

    A client with several centres appears once for each.
    """

    network: Network
    opened: Ints
    clients: Ints
    servers: Ints

    @classmethod
    def of(cls, network: Network, server: Ints) -> "CenterSolution":
        """The solution in which node v is served by `server[v]`, and only those are open."""
        return cls(network, np.unique(server), np.arange(len(network)), server)

    @property
    def centers(self) -> list[Hashable]:
        """The labels of the open centres."""
        return list(self.network.labels[self.opened])

    @property
    def assignment(self) -> pd.Series:
        """Client -> server, in labels."""
        labels = self.network.labels
        clients = labels[self.clients].rename("client")
        return pd.Series(labels[self.servers], index=clients, name="server")

    @property
    def loads(self) -> pd.Series:
        """Centre -> the number of nodes it serves, itself included."""
        counts = np.bincount(self.servers, minlength=len(self.network))[self.opened]
        centers = self.network.labels[self.opened].rename("server")
        return pd.Series(counts, index=centers, name="load")

    def to_frame(self) -> pd.DataFrame:
        """A row for each client and server, with the distance between them."""
        distance = self.network.distances[self.clients, self.servers]
        return self.assignment.reset_index().assign(distance=distance)

    def to_dict(self) -> dict[str, Any]:
        return {"centers": self.centers, **super().to_dict()}

    def summary(self) -> str:
        return f"{counted(len(self.opened), 'centre')}: {some(self.centers, most=12)}"
