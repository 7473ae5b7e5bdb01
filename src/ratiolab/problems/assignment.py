"""A solution that gives each client one of a fixed set of servers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import counted, positions
from ratiolab.errors import InputError
from ratiolab.problems.base import Solution, require


@dataclass(frozen=True, eq=False, repr=False)
class LoadSolution(Solution):
    """`clients[i]` is served by `servers[server[i]]`."""

    clients: pd.Index
    servers: pd.Index
    server: Ints

    @property
    def assignment(self) -> pd.Series:
        """Client -> server, in labels."""
        return pd.Series(self.servers[self.server], self.clients.rename("client"), name="server")

    @property
    def loads(self) -> pd.Series:
        """Server -> the number of its clients, idle servers included."""
        counts = np.bincount(self.server, minlength=len(self.servers))
        return pd.Series(counts, self.servers.rename("server"), name="load")

    @property
    def workloads(self) -> pd.Series:
        """Server -> the demand that it serves, where each client's is 1."""
        return self.loads.astype(float).rename("workload").rename_axis("center")

    def to_frame(self) -> pd.DataFrame:
        """A row for each client, with its server."""
        return self.assignment.reset_index()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"assignment": self.to_frame(), "loads": self.loads.reset_index()}

    def summary(self) -> str:
        loads = self.loads.to_numpy()
        used = f"{np.count_nonzero(loads):,} of {counted(len(loads), 'server')} in use"
        return f"{used}, largest load {loads.max(initial=0):,}"


def server_positions(clients: pd.Index, servers: pd.Index, assignment: Any) -> Ints:
    """Each client's server, from a mapping in labels; -1 for a client that it leaves out."""
    if not isinstance(assignment, Mapping | pd.Series):
        raise InputError("an assignment must be a mapping or a Series from client to server")
    server = np.full(len(clients), -1)
    chosen = positions(servers, [s for _, s in assignment.items()], "the assignment's servers")
    server[positions(clients, assignment.keys(), "the assignment's clients")] = chosen
    return server


def checked_servers(solution: LoadSolution, clients: int, servers: int) -> Ints:
    """For checkers: each client's server, once it is known to be one."""
    require(isinstance(solution, LoadSolution), "it is not an assignment of clients to servers")
    server = np.asarray(solution.server)
    require(server.shape == (clients,), f"it must name one server for each of {clients:,} clients")
    require(server.dtype.kind == "i", "servers must be given by their positions")
    known = clients == 0 or (server.min() >= 0 and server.max() < servers)
    require(known, "a client has no server, or one that does not exist")
    return server
