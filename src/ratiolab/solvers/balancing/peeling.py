"""Chiba and Nishizeki's peeling, as an orientation."""

import numpy as np

from ratiolab import trace
from ratiolab.kernels.flow.balancing import peel
from ratiolab.problems.balancing import LoadSolution, Orientation, norm
from ratiolab.solvers.balancing import PAPER
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


@guaranteed(Guarantee(2, PAPER))
def peeling(problem: Orientation) -> Answer[LoadSolution]:
    """Remove a node of least degree, direct its remaining edges away from it, and repeat.

    This takes linear time, and the one orientation is within 2 of the optimum for every p. In a
    simple graph, its largest out-degree is the degeneracy.

    >>> import networkx as nx, ratiolab as rl
    >>> sorted(rl.solve(rl.Orientation(nx.complete_graph(5)), "peeling").solution.loads)
    [0, 1, 2, 3, 4]
    """
    u, v = problem.links.tails, problem.links.heads
    turn = peel(u, v, len(problem.servers))
    solution = problem.assigned(np.where(turn[u] < turn[v], u, v))
    if trace.active():
        for node, degree in solution.loads.iloc[np.argsort(turn)].items():
            trace.record("peel", node=node, degree=degree)
    return Answer(solution, norm(problem.even_loads(), problem.p))
