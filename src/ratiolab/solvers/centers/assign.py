"""Procedure Assign (Figure 2) and its t-fold form (Proposition 2.5)."""

import numpy as np

from ratiolab import clock
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.matching import NONE
from ratiolab.problems.arrays import Ints
from ratiolab.problems.centers import CenterAssignment, CenterProblem, CenterSolution
from ratiolab.problems.labels import counted, some
from ratiolab.solvers.flow import Flow, FlowGraph
from ratiolab.solvers.method import EXACT, Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import bisect

PAPER = "Bar-Ilan, Kortsarz and Peleg"


@guaranteed(Guarantee(1, f"{PAPER}, Propositions 2.3 and 2.5"))
def assign(problem: CenterAssignment) -> Answer[CenterSolution]:
    """The assignment of least radius: bisect over the distances, with a maximum flow at each.

    It is optimal for any distances, metric or not.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.CenterAssignment(nx.cycle_graph(6), [0, 2, 4], capacity=3, copies=2)
    >>> rl.solve(problem, "assign").objective
    1.0
    """
    solution = best_assignment(problem, problem.opened, problem.copies)
    if solution is None:
        raise InfeasibleError(_shortage(problem))
    return Answer(solution, optimal=True)


@guaranteed(EXACT)
def exact_assignment(problem: CenterAssignment) -> Answer[CenterSolution]:
    """Assign, which takes so little time that it is run to its end under any time limit."""
    with clock.running(None):
        return assign(problem)


def best_assignment(
    problem: CenterProblem, centers: Ints, copies: int = 1
) -> CenterSolution | None:
    """Assign(G, C, L) for any centre problem; None if no radius is large enough."""
    others = np.setdiff1d(np.arange(problem.size), centers)
    distances = problem.network.distances[np.ix_(others, centers)]
    graph = FlowGraph(distances)

    def attempt(radius: float) -> Flow | None:
        flow = graph.max_flow(distances <= radius, problem.max_load - 1, copies)
        return flow if flow.complete else None

    found = bisect(np.unique(np.r_[0.0, distances[np.isfinite(distances)]]), attempt)
    if found is None:
        return None
    clients = np.r_[centers, np.repeat(others, copies)]
    servers = np.r_[centers, centers[found.successes[-1].match.ravel()]]
    order = np.lexsort((servers, clients))
    return CenterSolution(problem.network, np.sort(centers), clients[order], servers[order])


def _shortage(problem: CenterAssignment) -> str:
    """Read the reason for infeasibility off the minimum cut."""
    labels, centers = problem.network.labels, problem.opened
    others = np.setdiff1d(np.arange(problem.size), centers)
    distances = problem.network.distances[np.ix_(others, centers)]
    flow = FlowGraph(distances).max_flow(distances < np.inf, problem.max_load - 1, problem.copies)
    crowd = others[np.isin(flow.match, np.r_[flow.cut, NONE]).any(axis=1)]
    return (
        f"{counted(len(crowd), 'client')} ({some(labels[crowd])}) depend on "
        f"{counted(len(flow.cut), 'centre')} ({some(labels[centers[flow.cut]])}) of capacity "
        f"{problem.capacity}, which is too little"
    )
