"""The p-median problem as a Pyomo model, on the sets and rows of `models.centers`."""

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Formulation, Model, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.models import centers
from ratiolab.problems.median import MedianSolution, PMedian

LEAST_TOTAL = Statement(
    "Σ_ij weight[i] · distance[i, j] · assign[i, j]",
    (*centers.SERVICE, Row("budget", "Σ_j open[j] ≤ k")),
    ("open[j] ∈ {0, 1}", "assign[i, j] ∈ {0, 1}"),
    "A client's weight is its demand, or 1 if the problem is not weighted. L is the capacity. "
    "The arcs are the pairs at a finite distance.",
)


def p_median(problem: PMedian, formulation: str = "strong") -> Model:
    """The least total distance with at most k centres.

    >>> import networkx as nx, ratiolab as rl
    >>> print(p_median(rl.PMedian(nx.path_graph(2), k=1)).budget.expr)
    open[0] + open[1]  <=  1
    """
    m = centers.service(problem, np.isfinite(problem.places.distances), formulation=formulation)
    m.weight = parameter(m.clients, problem.client_weights)
    m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.sites) <= min(problem.k, len(m.sites)))
    m.objective = pyo.Objective(
        expr=pyo.quicksum(m.weight[i] * m.distance[i, j] * m.assign[i, j] for i, j in m.arcs)
    )
    return m


def _decode(problem: PMedian, m: Model) -> MedianSolution:
    return problem.weighed(centers.decode(problem, m))


def _statement(problem: PMedian, formulation: str = "strong") -> Statement:
    return centers.in_formulation(LEAST_TOTAL, formulation)


P_MEDIAN = Formulation(
    p_median, _decode, centers.pair_count, encode=centers.encode, mathematics=_statement
)
