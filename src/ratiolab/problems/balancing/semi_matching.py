"""Clients that each accept only some of the servers."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import as_index, coded, counted, some
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.problems.assignment import LoadSolution, checked_servers
from ratiolab.problems.balancing.base import BalancingProblem, norm
from ratiolab.problems.base import require
from ratiolab.reading.frames import with_names
from ratiolab.reading.tables.roles import PAIRS


class SemiMatching(BalancingProblem):
    """Give each client one of its servers, minimising the p-norm of the loads.

    Args:
        edges: (client, server) pairs, as a list or in two columns, or a mapping from each client
            to its servers. A repeated pair counts once. A client and a server may share a label.
        p: any number from 1 to infinity.
        clients: all clients in their order of arrival; by default, as they first appear.
        servers: all servers, if some appear in no pair.

    >>> import ratiolab as rl
    >>> problem = rl.SemiMatching([("a", "S"), ("a", "T"), ("b", "S")], p=2)
    >>> rl.solve(problem).solution.assignment.to_dict()
    {'a': 'T', 'b': 'S'}
    """

    name = "semi-matching"

    def __init__(
        self,
        edges: Any,
        p: float = 2,
        *,
        clients: Iterable[Hashable] | None = None,
        servers: Iterable[Hashable] | None = None,
    ) -> None:
        left, right = _columns(edges)
        client, client_labels = coded(left, clients, "clients", "edges")
        server, server_labels = coded(right, servers, "servers", "edges")
        if (client < 0).any():
            raise InputError(f"pair {(client < 0).argmax() + 1} of edges has no client")
        super().__init__(client_labels, server_labels, p)
        if (server < 0).any():  # (client, None) only says that the client exists
            client, server = client[server >= 0], server[server >= 0]
        shape = len(self.clients), len(self.servers)
        graph = sparse.csr_array((np.ones(len(client), dtype=bool), (client, server)), shape=shape)
        self._starts, self._options = graph.indptr, graph.indices
        if (stranded := np.diff(self._starts) == 0).any():
            raise InfeasibleError(f"no server is allowed for {some(self.clients[stranded])}")

    @property
    def choices(self) -> tuple[Ints, Ints]:
        return self._starts.astype(np.int64), self._options.astype(np.int64)

    def check(self, solution: LoadSolution) -> float:
        server = checked_servers(solution, self.size, len(self.servers))
        used = self._options == np.repeat(server, np.diff(self._starts))
        allowed = np.logical_or.reduceat(used, self._starts[:-1])
        require(allowed.all(), f"{some(self.clients[~allowed])} may not use the server given")
        return norm(np.bincount(server), self.p)

    def arguments(self) -> dict[str, Any]:
        left, right = self.clients.repeat(np.diff(self._starts)), self.servers[self._options]
        edges = list(zip(left.tolist(), right.tolist(), strict=True))
        return {"edges": edges, "p": self.p, "servers": self.servers.tolist()}

    def summary(self) -> str:
        sides = f"{counted(self.size, 'client')}, {counted(len(self.servers), 'server')}"
        return f"{sides}, {counted(len(self._options), 'pair')}, p = {self.p:g}"


def listed_servers(client: Hashable, servers: Any) -> list[Hashable]:
    """A client's servers as a list. Text is refused, since it would be read letter by letter."""
    if isinstance(servers, str | bytes) or not isinstance(servers, Iterable):
        raise InputError(f"the servers of {some([client])} must be a list, not {servers!r}")
    return list(servers)


def _columns(edges: Any) -> tuple[pd.Index, pd.Index]:
    """The client and the server of each pair."""
    if isinstance(edges, pd.DataFrame | np.ndarray) and len(edges):
        if isinstance(edges, pd.DataFrame) and (named := with_names(edges, PAIRS)).shape[1] == 2:
            edges = named[["client", "server"]]
        if edges.ndim != 2 or edges.shape[1] != 2:
            raise InputError(f"edges must have two columns, not the shape {edges.shape}")
        table = pd.DataFrame(edges, copy=False)
        return as_index(table.iloc[:, 0]), as_index(table.iloc[:, 1])
    if isinstance(edges, Mapping):
        edges = [(c, s) for c, own in edges.items() for s in listed_servers(c, own) or [None]]
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise InputError(f"edges must be (client, server) pairs, not {edges!r}")
    pairs = [] if isinstance(edges, pd.DataFrame) else list(edges)
    for pair in pairs:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"edges must be (client, server) pairs, but one is {pair!r}")
    return as_index(pair[0] for pair in pairs), as_index(pair[1] for pair in pairs)
