"""The least total distance at which no delay is above the largest that a search has found."""

import math
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.problems.delay import DelaySolution, MaxDelay
from ratiolab.search.tree import LevelBranching, Node, Order, Relaxation, Tree
from ratiolab.solvers.exact.delay.rules import limits_servers
from ratiolab.solvers.exact.ties import CUT_SHORT, verdict
from ratiolab.solvers.exact.ties.pairs import Pairs
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import obeys

_PATIENCE = 3.0  # seconds for the descent, however quick the search was
_FREE_WORK = 2_000  # nodes × clients, which the tree gets however quick the search was


def shortest(problem: MaxDelay, solution: DelaySolution, seconds: float) -> Answer[DelaySolution]:
    """With a quota for each server this is a flow. Choosing the quotas is as hard as the problem.

    So the result is optimal for its loads, and no single move improves it. A tree over the quotas
    then gets what is left of the `seconds`. `lower_bound` is for the total distance.
    Under rules it keeps to the servers that are open.
    """
    search, note = _Quotas(problem, solution), CUT_SHORT
    end = clock.now() + seconds
    with clock.within(max(1.2 * seconds, _PATIENCE)), suppress(clock.OutOfTime):
        search.list_pairs(problem.congestion, problem.check(solution))
        search.swap()
        search.descend()
        note = ""
        search.branch_and_bound(end)
        search.descend()
    found = problem.assigned(search.server)
    if limits_servers(problem):  # the bound is for these servers only
        return Answer(found if obeys(problem, found) else solution, note=note)
    return Answer(found, search.least, note=note)


def least_mean(problem: MaxDelay, solution: DelaySolution) -> Answer[DelaySolution]:
    """Here `then="mean"` just gives the tree all the time there is."""
    answer, everyone = shortest(problem, solution, math.inf), np.arange(problem.size)
    found = answer.solution or solution
    means = (float(problem.distances[everyone, s.server].mean()) for s in (found, solution))
    bound = answer.lower_bound / problem.size
    note = verdict(
        next(means), next(means), bound, problem.objective_name, problem.objective_unit()
    )
    return Answer(found, note=note)


class _Quotas(Relaxation):
    """A server's level is its load.

    `most[pair]` is the highest load of its server at which the client's delay is still met.
    """

    def __init__(self, problem: MaxDelay, solution: DelaySolution) -> None:
        self.distances, self.server, self.least = problem.distances, solution.server, 0.0
        self.n, self.k = problem.distances.shape
        self.size = 2 * self.k
        if limits_servers(problem):
            self.distances = np.where(solution.loads.to_numpy() > 0, problem.distances, np.inf)
        self._settled: Ints | None = None

    def list_pairs(self, congestion: Floats, delay: float) -> None:
        order = np.argsort(self.distances, axis=1, kind="stable")
        client, rank = np.nonzero(
            np.take_along_axis(self.distances + congestion[:, 1], order, 1) <= delay
        )
        self.client, self.center = client.copy(), order[client, rank]
        self.distance = self.distances[self.client, self.center]
        self.most = np.ones(len(client), np.int64)
        for power in range(self.n.bit_length(), -1, -1):  # bisection, on the checker's own sum
            clock.check()
            load = np.minimum(self.most + 2**power, self.n)
            met = self.distance + congestion[self.center, load] <= delay
            self.most[met] = load[met]

    def total(self, server: Ints) -> float:
        return float(self.distances[np.arange(self.n), server].sum())

    def loads(self, server: Ints) -> tuple[Ints, Ints]:
        """Each server's load, and the highest that all its clients would bear."""
        used, borne = self.center == server[self.client], np.full(self.k, self.n)
        np.minimum.at(borne, self.center[used], self.most[used])
        return np.bincount(server, minlength=self.k), borne

    def _pairs(self, low: Ints, high: Ints) -> Pairs:
        clock.check()
        kept, ones = self.most >= low[self.center], np.ones(self.n, np.int64)
        arcs = self.client[kept], self.center[kept], self.distance[kept]
        return Pairs(*arcs, np.ones(self.n), ones, high.astype(np.float64))

    def flow(self, low: Ints, high: Ints) -> Ints | None:
        """The shortest assignment with loads up to `high`, and delays as if they were `low`."""
        pairs = self._pairs(low, high)
        flow = pairs.flow() if np.diff(pairs.starts).all() else None
        return None if flow is None else pairs.center[flow > 0]

    def swap(self) -> None:
        """Unlike a flow, swaps have something to show whenever the time ends."""
        load, _ = self.loads(self.server)
        pairs = self._pairs(load, load)
        with clock.within(clock.remaining() / 2):
            pairs.descend(used := pairs.center == self.server[pairs.client])
        self.server = pairs.center[used]

    def descend(self) -> None:
        """Moves, and flows at the highest loads that are borne and at the present ones."""
        while self._settled is not self.server:
            self._settled = self.server
            self._move()
            for raised in True, False:
                load, borne = self.loads(self.server)
                quotas = np.where(load > 0, borne, 1) if raised else load
                found = self.flow(quotas, quotas)
                if found is not None and self.total(found) < self.total(self.server):
                    self.server = found

    def _move(self) -> None:
        server, (load, borne) = self.server.copy(), self.loads(self.server)
        gain = self.distances[self.client, server[self.client]] - self.distance
        hopeful = np.flatnonzero((gain > 0) & (self.most > load[self.center]))
        for pair in hopeful[np.argsort(-gain[hopeful], kind="stable")]:
            client, to = self.client[pair], self.center[pair]
            quota = min(borne[to], self.most[pair])
            if load[to] < quota and self.distance[pair] < self.distances[client, server[client]]:
                load[server[client]] -= 1
                server[client], load[to], borne[to], self.server = to, load[to] + 1, quota, server

    def branch_and_bound(self, end: float) -> None:
        top = np.zeros(self.k, np.int64)
        np.maximum.at(top, self.center, self.most)
        tree = Tree(self, Node(np.zeros(self.k, np.int64), top, bound=0.0), Order.BEST_FIRST)
        tree.work(until=lambda: tree.nodes >= _FREE_WORK // self.n and clock.now() > end)
        self.least = tree.bound

    @property
    def cutoff(self) -> float:
        return self.total(self.server)

    def bound(self, node: Node) -> None:
        node.solution = self.flow(node.low, node.high)
        node.tighten(math.inf if node.solution is None else self.total(node.solution), None)

    def branch(self, node: Node) -> LevelBranching | None:
        """On the load of a server whose clients are late."""
        load, borne = self.loads(node.solution)
        if load[late := int((load - borne).argmax())] <= borne[late]:
            return None
        return LevelBranching(late, (borne[late] + load[late] - 1) // 2, second_first=True)

    def leaf(self, node: Node) -> None:
        self.server = node.solution
