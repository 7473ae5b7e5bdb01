"""Directing the edges of a graph: a semi-matching whose clients are edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import counted
from ratiolab.basics.links import Links
from ratiolab.basics.locations import Locations
from ratiolab.errors import InputError
from ratiolab.problems.assignment import LoadSolution, checked_servers
from ratiolab.problems.balancing.base import BalancingProblem, norm
from ratiolab.problems.base import require
from ratiolab.problems.layers import Layers, Mapped, line_layer, point_layer
from ratiolab.problems.network import Network, NetworkLike, as_network


@dataclass(frozen=True, eq=False, repr=False)
class OrientationSolution(LoadSolution, Mapped):
    """Edge e leaves the node `server[e]`, so `loads` are the out-degrees."""

    links: Links
    network: Network | None = None

    @property
    def heads(self) -> Ints:
        """The position of the node that each edge enters."""
        return self.links.tails + self.links.heads - self.server

    def to_frame(self) -> pd.DataFrame:
        """A row for each edge, in the order given, directed from `tail` to `head`."""
        tails, heads = self.servers[self.server], self.servers[self.heads]
        return pd.DataFrame({"edge": self.clients, "tail": tails, "head": heads})

    def _whereabouts(self) -> Locations | None:
        return None if self.network is None else self.network.locations

    def _layers(self, where: Locations) -> Layers:
        nodes = pd.DataFrame({"node": self.servers, "out_degree": self.loads.to_numpy()})
        edges = line_layer(self.to_frame(), where.clients[np.c_[self.server, self.heads]])
        return {"nodes": point_layer(nodes, where.clients), "edges": edges}

    def summary(self) -> str:
        largest = self.loads.to_numpy().max(initial=0)
        return f"{counted(len(self.clients), 'edge')}, largest out-degree {largest:,}"


class Orientation(BalancingProblem):
    """Direct every edge, minimising the p-norm of the out-degrees.

    Each parallel edge counts, and a self-loop adds 1 to its node. Lengths are ignored, and so are
    the directions of a directed graph.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.Orientation(nx.complete_graph(5), p=float("inf"))).objective
    2.0
    """

    name = "orientation"
    objective_name = "norm of the out-degrees"

    def __init__(self, network: NetworkLike, p: float = 2) -> None:
        self.network = as_network(network, lengths=False)
        if self.network.links is None:
            raise InputError("orientation needs a network of links, not points or distances")
        self.links = self.network.links
        super().__init__(pd.RangeIndex(len(self.links)), self.network.labels, p)

    @property
    def choices(self) -> tuple[Ints, Ints]:
        tails, heads = self.links.tails, self.links.heads
        distinct = np.c_[np.ones(self.size, dtype=bool), tails != heads]
        return np.r_[0, np.cumsum(1 + distinct[:, 1])], np.c_[tails, heads][distinct]

    def assigned(self, server: Ints) -> OrientationSolution:
        return OrientationSolution(self.clients, self.servers, server, self.links, self.network)

    def whereabouts(self) -> Locations | None:
        return self.network.locations

    def check(self, solution: LoadSolution) -> float:
        tail = checked_servers(solution, self.size, len(self.servers))
        own = (tail == self.links.tails) | (tail == self.links.heads)
        require(own.all(), "an edge leaves a node that is not one of its ends")
        return norm(np.bincount(tail), self.p)

    def arguments(self) -> dict[str, Any]:
        return {"network": self.network, "p": self.p}

    def summary(self) -> str:
        return f"{counted(len(self.servers), 'node')}, {counted(self.size, 'edge')}, p = {self.p:g}"
