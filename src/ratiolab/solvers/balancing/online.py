"""Online balancing with few reassignments, within 8 of the optimum in every p-norm.

This is a reconstruction from the paper's abstract, and may differ from the paper's algorithm.
docs/problems/balancing.md gives the argument for its bounds.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ratiolab import clock, trace
from ratiolab.basics.labels import as_index, counted, some
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.problems.balancing import LoadSolution, SemiMatching, norm
from ratiolab.problems.balancing.semi_matching import listed_servers
from ratiolab.solvers.balancing import PAPER
from ratiolab.solvers.balancing.paths import GrowingAssignment, Tree
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


class Move(NamedTuple):
    """An earlier client was reassigned from the server `source` to `target`."""

    client: Hashable
    source: Hashable
    target: Hashable


class OnlineBalancer:
    """Assigns clients as they arrive, moving O(1) earlier ones per arrival, amortised.

    After every arrival each server has load <= max(8 × its optimal load - 2, 2).

    Args:
        servers: those known at the start; others join when a client first names them.

    Attributes:
        moves: the number of reassignments so far.

    >>> balancer = OnlineBalancer()
    >>> for client, servers in {"a": [1, 2], "b": [3, 4], "c": [1, 3]}.items():
    ...     _ = balancer.add(client, servers)
    >>> balancer.add("d", [1])
    [Move(client='a', source=1, target=2)]
    >>> balancer.server_of("d")
    1
    """

    def __init__(self, servers: Iterable[Hashable] = ()) -> None:
        self.moves = 0
        self._clients: list[Hashable] = []
        self._servers: list[Hashable] = []
        self._server_of: dict[Hashable, int] = {}
        self._position: dict[Hashable, int] = {}
        self._options: list[list[int]] = []
        self._load: list[int] = []
        self._optimum = GrowingAssignment(self._options)
        self._floor: defaultdict[int, int] = defaultdict(int)  # no path leads below this load
        self._classes: dict[int, GrowingAssignment] = {}
        for server in listed_servers("the balancer", servers):
            self._number(server)

    def add(self, client: Hashable, servers: Iterable[Hashable]) -> list[Move]:
        """Assign a new client to one of its servers, and return the moves that made room.

        A client that is refused changes nothing.
        """
        own = self._validated(client, servers)
        number = len(self._clients)
        self._clients.append(client)
        self._options.append([self._number(server) for server in own])

        rank = (self._raise_optimum(number) - 1).bit_length()  # the class, ⌈log₂ λ⌉
        *shifted, (_, server) = self._place(number, rank)
        moves = []
        for other, target in shifted:
            label = self._clients[other]
            moves.append(Move(label, self.server_of(label), self._servers[target]))
            self._server_of[label] = target
        self._server_of[client] = server
        self.moves += len(moves)
        if trace.active():
            chosen, listed = self._servers[server], [move._asdict() for move in moves]
            trace.record("arrive", client=client, rank=rank, server=chosen, moves=listed)
        return moves

    def server_of(self, client: Hashable) -> Hashable:
        """The client's present server."""
        if client not in self._server_of:
            raise InputError(f"the client {some([client])} has not arrived")
        return self._servers[self._server_of[client]]

    @property
    def solution(self) -> LoadSolution:
        """A snapshot of the present assignment."""
        server = np.array(list(self._server_of.values()), dtype=np.int64)
        return LoadSolution(as_index(self._clients), as_index(self._servers), server)

    @property
    def assignment(self) -> pd.Series:
        """Client -> server."""
        return self.solution.assignment

    @property
    def loads(self) -> pd.Series:
        """Server -> the number of its clients."""
        return self.solution.loads

    @property
    def optimal_loads(self) -> pd.Series:
        """Server -> its load in an offline optimum for the clients so far."""
        loads = [self._optimum.load[server] for server in range(len(self._servers))]
        return pd.Series(loads, as_index(self._servers).rename("server"), np.int64, "load")

    def __repr__(self) -> str:
        clients, moves = counted(len(self._clients), "client"), counted(self.moves, "move")
        return f"<OnlineBalancer: {clients}, {counted(len(self._servers), 'server')}, {moves}>"

    def _raise_optimum(self, client: int) -> int:
        """Add the client to the optimum, at the least loaded server it can reach; its new load.

        In an optimum no path leads down by 2. So if the client's best server has load L, only a
        load of L - 1 can be better, and the way there passes servers of load L alone.
        """
        load, floor = self._optimum.load, self._floor
        end = min(self._options[client], key=load.__getitem__)
        least = load[end]
        tree: Tree = dict.fromkeys(self._options[client])
        for layer in self._optimum.layers(tree, lambda s: floor[s] < load[s] == least):
            if lower := [server for server in layer if load[server] < least]:
                end = lower[0]
                break
        else:  # later arrivals open no way down from here, so this search is never repeated
            for server in tree:
                floor[server] = max(floor[server], least)
        self._optimum.augment(client, tree, end)
        return load[end]

    def _place(self, client: int, rank: int) -> list[tuple[int, int]]:
        """Augment within the class along a shortest path, to the least loaded server with room."""
        if rank not in self._classes:
            self._classes[rank] = GrowingAssignment(self._options)
        peers, room = self._classes[rank], 2 ** (rank + 1)
        tree: Tree = dict.fromkeys(self._options[client])
        layers = peers.layers(tree, lambda _: True)
        # The class fits in half its room, so some layer has a free server.
        free = next(filter(None, ([s for s in layer if peers.load[s] < room] for layer in layers)))
        end = min(free, key=self._load.__getitem__)
        self._load[end] += 1
        return peers.augment(client, tree, end)

    def _validated(self, client: Hashable, servers: Iterable[Hashable]) -> list[Hashable]:
        try:
            known, own = client in self._server_of, dict.fromkeys(listed_servers(client, servers))
        except TypeError as error:
            raise InputError(f"clients and servers must be labels: {error}") from None
        if known:
            raise InputError(f"the client {some([client])} has already arrived")
        if not own:
            raise InfeasibleError(f"no server is allowed for {some([client])}")
        return list(own)

    def _number(self, server: Hashable) -> int:
        if server not in self._position:
            self._position[server] = len(self._servers)
            self._servers.append(server)
            self._load.append(0)
        return self._position[server]


@guaranteed(Guarantee(8, f"{PAPER}; reconstructed from the abstract"))
def online(problem: SemiMatching) -> Answer[LoadSolution]:
    """Pass the clients through an `OnlineBalancer` in their order.

    The optimum that it keeps in the background is the lower bound.
    """
    balancer = OnlineBalancer(problem.servers)
    starts, options = problem.choices
    labels = problem.servers[options].tolist()
    for client, start, stop in zip(problem.clients, starts[:-1], starts[1:], strict=True):
        clock.check()
        balancer.add(client, labels[start:stop])
    optimum = norm(balancer.optimal_loads.to_numpy(), problem.p)
    note = counted(balancer.moves, "reassignment")
    return Answer(problem.assigned(balancer.solution.server), optimum, note=note)
