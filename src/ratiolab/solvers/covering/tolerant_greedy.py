"""Algorithm Tolerant_Centers (Figure 12)."""

import math

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Bools, Ints, as_lists
from ratiolab.kernels.flow.disjoint_paths import fan
from ratiolab.problems.covering import TolerantSet, TolerantSolution
from ratiolab.solvers.centers.assign import PAPER
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


def _bound(problem: TolerantSet) -> float:
    return problem.k * (math.log(problem.size) + 1)


@guaranteed(Guarantee(_bound, f"{PAPER}, Proposition 6.5", formula="k(ln n + 1)"))
def greedy(problem: TolerantSet) -> Answer[TolerantSolution]:
    """Keep opening the server that gives the most waiting clients one more path.

    The one departure: a server gains 1 for itself only while it is a waiting client, where the
    figure grants that to every client (docs/errata.md). Ties go to the first.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.TolerantSet(nx.cycle_graph(6), k=2), "greedy").solution.centers
    [0, 1]
    """
    # Either all clients are centres, or one has k centres to go to.
    bound = max(min(problem.k, len(problem.clients)), len(forced(problem)))
    return Answer(TolerantSolution(problem, completed(problem, problem.fixed)), bound)


def forced(problem: TolerantSet) -> Ints:
    """The centres of every solution: the fixed ones, and clients with fewer than k links."""
    degree = np.diff(problem.network.adjacency.indptr)
    return np.union1d(problem.fixed, problem.clients[degree[problem.clients] < problem.k])


def completed(problem: TolerantSet, opened: Ints) -> Ints:
    """The centres that the greedy choice ends with, when it starts from these."""
    search = PathSearch(problem)
    is_center = np.isin(np.arange(problem.size), opened)
    is_site = np.isin(np.arange(problem.size), problem.sites)
    waiting = problem.clients.tolist()  # T
    while True:
        gains, unmet = np.zeros(problem.size, dtype=np.int64), []
        for client in waiting:
            clock.check()
            # One search gives the client's gain from every candidate, itself among them.
            if not is_center[client] and (cut := search.cut(client, is_center)) is not None:
                gains += cut[0]
                unmet.append(client)
        if not (waiting := unmet):
            return np.flatnonzero(is_center)
        best = int(np.where(is_site & ~is_center, gains, -1).argmax())
        is_center[best] = True
        if trace.active():
            label, gain = problem.network.labels[best], int(gains[best])
            trace.record("open", center=label, gain=gain, price=1 / gain, waiting=len(waiting))


class PathSearch:
    """f(v, C) of Lemma 6.2, with the minimum cut that limits it."""

    def __init__(self, problem: TolerantSet) -> None:
        links = problem.network.adjacency
        self.links = as_lists(links)
        self.k = problem.k

    def cut(self, client: int, is_center: Bools) -> tuple[Bools, int] | None:
        """None if the client has k paths. Else its side of a vertex cut, and the cut's size."""
        count, reached = fan(*self.links, client, is_center, min(self.k, len(is_center)))
        if count == self.k:
            return None
        entered, inside = reached[0::2], reached[1::2]
        return inside, int((entered & ~inside).sum())
