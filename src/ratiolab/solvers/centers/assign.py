"""Procedure Assign (Figure 2) and its t-fold form (Proposition 2.5)."""

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import counted, some
from ratiolab.errors import InfeasibleError, NotApplicableError
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.centers import CenterAssignment, CenterProblem, CenterSolution
from ratiolab.problems.limits import allowed
from ratiolab.solvers.centers.bottleneck import least_radius
from ratiolab.solvers.flow import Flow, FlowGraph
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.thresholds import bisect

PAPER = "Bar-Ilan, Kortsarz and Peleg"
REPAIRED = "ratiolab's own proof, in docs/proofs.md"


@guaranteed(Guarantee(1, f"{PAPER}, Propositions 2.3 and 2.5"))
def assign(problem: CenterAssignment) -> Answer[CenterSolution]:
    """The assignment of least radius: bisect over the distances, with a maximum flow at each.

    It is optimal for any distances, metric or not, and for a capacity per centre.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.CenterAssignment(nx.cycle_graph(6), [0, 2, 4], capacity=3, copies=2)
    >>> rl.solve(problem, "assign").objective
    1.0
    """
    if problem.capacitated and not problem.unit_demand:
        raise NotApplicableError("a flow would split the demands between centres")
    flows = _Flows(problem, problem.fixed, problem.copies)
    solution = flows.least_radius()
    if solution is None:
        raise InfeasibleError(flows.shortage())
    return Answer(solution, optimal=True)


def best_assignment(problem: CenterProblem, centers: Ints) -> CenterSolution | None:
    """Assign(G, C, L) for any centre problem; None if no radius is large enough."""
    return _Flows(problem, centers, 1).least_radius()


def best_of(problem: CenterProblem, choices: list[Ints]) -> CenterSolution:
    """Assign for each choice of centres, and keep the least radius."""
    solutions = (best_assignment(problem, centers) for centers in choices)
    return least_radius([solution for solution in solutions if solution is not None])


class _Flows:
    """The flow graphs of one set of centres, at any radius."""

    def __init__(self, problem: CenterProblem, centers: Ints, copies: int) -> None:
        self.problem, self.centers, self.copies = problem, centers, copies
        self.housed = centers[problem.own[centers] >= 0]
        self.others = np.setdiff1d(np.arange(problem.size), problem.own[self.housed])
        self.distances = problem.places.to_sites(centers)[self.others]
        self.graph = FlowGraph(self.distances)
        capacity = (
            allowed(problem.capacities, problem.demands)[centers] if problem.capacitated else np.inf
        )
        self.room = np.minimum(capacity, problem.size).astype(np.int64) - (
            problem.own[centers] >= 0
        )

    def at(self, radius: float) -> Flow:
        return self.graph.max_flow(self.distances <= radius, self.room, self.copies)

    def least_radius(self) -> CenterSolution | None:
        def attempt(radius: float) -> Ints | None:
            match = self.at(radius).match
            return match if (match == NONE).sum() <= self.problem.outliers else None

        radii = np.unique(np.r_[0.0, self.distances[np.isfinite(self.distances)]])
        found = bisect(radii, attempt)
        if found is None or (self.room < 0).any():
            return None
        match = found.successes[-1]
        others = np.repeat(self.others, self.copies)[match != NONE]
        clients = np.r_[self.problem.own[self.housed], others]
        servers = np.r_[self.housed, self.centers[match[match != NONE]]]
        order = np.lexsort((servers, clients))
        places = self.problem.places
        return CenterSolution(places, np.sort(self.centers), clients[order], servers[order])

    def shortage(self) -> str:
        """Read the reason for infeasibility off the minimum cut."""
        clients, sites = self.problem.places.clients, self.problem.places.sites[self.centers]
        if (self.room < 0).any():
            return f"{some(sites[self.room < 0])} must be open but cannot serve itself"
        flow = self.at(np.finfo(float).max.item())
        stuck = np.isin(flow.match, np.r_[flow.cut, NONE]).reshape(-1, self.copies)
        crowd = self.others[stuck.any(axis=1)]
        return (
            f"{counted(len(crowd), 'client')} ({some(clients[crowd])}) depend on "
            f"{counted(len(flow.cut), 'centre')} ({some(sites[flow.cut])}) with room for only "
            f"{self.room[flow.cut].sum()}"
        )
