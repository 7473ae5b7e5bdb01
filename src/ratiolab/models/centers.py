"""The centre problems as Pyomo models, indexed by the user's labels.

Sets: `clients`, `sites`, and `arcs`, the pairs (client, site) at a finite distance.
Parameters: `distance[client, site]` and `demand[client]`. Expression: `workload[site]`.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, chosen, keys, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import Bools
from ratiolab.basics.labels import some
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.models.side_constraints import add_min_load, add_rules
from ratiolab.problems.centers import (
    BalancedCenters,
    CenterAssignment,
    CenterProblem,
    CenterSolution,
    WeightedCenters,
)

SERVICE = (
    Row("served", "Σ_j assign[i, j] = 1", "client i"),
    Row("serves_itself", "assign[j, j] = open[j]", "self-serving site j"),
    Row("only_open", "assign[i, j] ≤ open[j]", "arc (i, j)"),
    Row("workload", "workload[j] = Σ_i demand[i] · assign[i, j]", "site j"),
    Row("capacity", "workload[j] ≤ L[j] · open[j]", "site j with capacity"),
)
LEAST_RADIUS = Statement(
    "radius",
    (*SERVICE, Row("within_radius", "Σ_j distance[i, j] · assign[i, j] ≤ radius", "client i")),
    ("open[j] ∈ {0, 1}", "assign[i, j] ∈ {0, 1}", "radius ≥ 0"),
    "L is the capacity. The arcs are the pairs at a finite distance.",
)

BALANCED = LEAST_RADIUS.amended(Row("budget", "Σ_j open[j] ≤ k"))
WITH_OUTLIERS = BALANCED.amended(
    Row("served", "Σ_j assign[i, j] = 1 − left_out[i]", "client i"),
    Row("outliers", "Σ_i demand[i] · left_out[i] ≤ z"),
    variables=["left_out[i] ∈ {0, 1}"],
    note="z is the demand that may stay unserved.",
)


def balanced_centers(problem: BalancedCenters, formulation: str = "strong") -> Model:
    """The least radius with at most k centres.

    >>> import networkx as nx, ratiolab as rl
    >>> print(balanced_centers(rl.BalancedCenters(nx.path_graph(2), k=1)).budget.expr)
    open[0] + open[1]  <=  1
    """
    m = service(problem, np.isfinite(problem.places.distances), formulation=formulation)
    minimise_radius(m)
    m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.sites) <= problem.budget)
    if problem.outliers:
        unserved = sum(m.demand[i] * m.left_out[i] for i in m.clients)
        m.outliers = pyo.Constraint(expr=unserved <= problem.outliers)
    return m


WEIGHTED = LEAST_RADIUS.amended(Row("budget", "Σ_j weight[j] · open[j] ≤ budget"))


def weighted_centers(problem: WeightedCenters, formulation: str = "strong") -> Model:
    """The least radius with centres whose weights fit the budget."""
    m = service(problem, np.isfinite(problem.places.distances), formulation=formulation)
    minimise_radius(m)
    m.weight = parameter(m.sites, problem.weights)
    m.budget = pyo.Constraint(expr=sum(m.weight[j] * m.open[j] for j in m.sites) <= problem.budget)
    return m


GIVEN_CENTERS = replace(
    LEAST_RADIUS, note="The sites are the given centres, fixed open. L is the capacity."
)
SEVERAL_COPIES = GIVEN_CENTERS.amended(
    Row("served", "Σ_j assign[i, j] = t − (t − 1) · open[i]", "client i"),
    Row("within_radius", "distance[i, j] · assign[i, j] ≤ radius", "arc (i, j)"),
    note="There are t copies, and open is 0 for a client that is no self-serving centre.",
)


def center_assignment(problem: CenterAssignment) -> Model:
    """The least radius with the given centres. One that serves itself needs no further copy."""
    m = service(problem, np.isfinite(problem.places.distances), problem.copies)
    minimise_radius(m, problem.copies)
    return m


def in_formulation(strong: Statement, formulation: str) -> Statement:
    """A statement that has the rows of `SERVICE`, in the formulation named."""
    if not _is_weak(formulation):
        return strong
    added_up = Row("only_open", "Σ_i assign[i, j] ≤ n[j] · open[j]", "site j")
    return strong.amended(added_up, note="n is a site's number of arcs.")


def service(
    problem: CenterProblem, allowed: Bools, copies: int = 1, formulation: str = "strong"
) -> Model:
    """Who serves whom, over the `allowed` pairs: the rows of `SERVICE`.

    The weak formulation adds up `only_open` over each site's arcs. It has the same integer
    solutions and far fewer rows, but its linear relaxation opens a site only by the share of
    clients it serves.
    """
    added_up = _is_weak(formulation)
    m = _data(problem, allowed & (problem.places.distances <= problem.side_constraints.farthest))
    client = list(m.clients)
    own = {j: client[i] for j, i in zip(m.sites, problem.own, strict=True) if i >= 0}
    site_at = {i: j for j, i in own.items()}
    limit = dict(zip(m.sites, problem.capacities.tolist(), strict=True))
    total = float(problem.demands.sum())
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.assign = pyo.Var(m.arcs, domain=pyo.Binary)
    if problem.outliers:
        m.left_out = pyo.Var(m.clients, domain=pyo.Binary)
    for position in problem.fixed:
        m.open[m.sites.at(int(position) + 1)].fix(1)

    @m.Constraint(m.clients)
    def served(m: Model, i: Hashable) -> Any:
        waived = (copies - 1) * m.open[site_at[i]] if copies > 1 and i in site_at else 0
        due = 1 - m.left_out[i] if problem.outliers else copies - waived
        return pyo.quicksum(m.assign[i, j] for j in m.sites_of[i]) == due

    @m.Constraint(list(own))
    def serves_itself(m: Model, j: Hashable) -> Any:
        return m.assign[own[j], j] == m.open[j]

    def strong(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.assign[i, j] <= m.open[j]

    def weak(m: Model, j: Hashable) -> Any:
        return sum(m.assign[i, j] for i in m.clients_of[j]) <= len(m.clients_of[j]) * m.open[j]

    index, rule = (m.sites, weak) if added_up else (m.arcs, strong)
    m.only_open = pyo.Constraint(index, rule=rule)

    @m.Expression(m.sites)
    def workload(m: Model, j: Hashable) -> Any:
        return sum(m.demand[i] * m.assign[i, j] for i in m.clients_of[j])

    @m.Constraint([j for j in m.sites if limit[j] < math.inf])
    def capacity(m: Model, j: Hashable) -> Any:
        return m.workload[j] <= min(limit[j], total) * m.open[j]

    add_rules(m, problem)
    add_min_load(m, problem, problem.demands, m.workload.__getitem__)
    return m


_OR_SITES = "; ratiolab.model also takes 'sites'"


def _is_weak(formulation: str) -> bool:
    if formulation not in ("strong", "weak"):
        hint = "; that one is for ratiolab.model" if formulation == "sites" else _OR_SITES
        raise InputError(f"formulation must be 'strong' or 'weak', not {formulation!r}{hint}")
    return formulation == "weak"


def _data(problem: CenterProblem, allowed: Bools) -> Model:
    """A model with the sets and the parameters."""
    client, site = keys(problem.places.clients), keys(problem.places.sites)
    sites_of = {client[i]: [site[j] for j in np.flatnonzero(row)] for i, row in enumerate(allowed)}
    if not problem.outliers and (stranded := [i for i in client if not sites_of[i]]):
        raise InfeasibleError(f"no site in reach can serve {some(stranded)}")
    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=client)
    m.sites = pyo.Set(initialize=site)
    m.arcs = pyo.Set(initialize=[(i, j) for i in client for j in sites_of[i]], dimen=2)
    m.sites_of = pyo.Set(m.clients, initialize=sites_of)
    columns = {j: np.flatnonzero(column) for j, column in zip(site, allowed.T, strict=True)}
    m.clients_of = pyo.Set(m.sites, initialize=lambda m, j: [client[i] for i in columns[j]])
    m.distance = parameter(m.arcs, problem.places.distances[allowed])
    m.demand = parameter(m.clients, problem.demands)
    return m


def minimise_radius(m: Model, copies: int = 1) -> None:
    """Add the variable `radius`, the objective, and `within_radius`.

    A client's sum has one term that is not zero. With several copies each arc needs its own row.
    """
    m.radius = pyo.Var(domain=pyo.NonNegativeReals)
    m.objective = pyo.Objective(expr=m.radius)

    def per_client(m: Model, i: Hashable) -> Any:
        return sum(m.distance[i, j] * m.assign[i, j] for j in m.sites_of[i]) <= m.radius

    def per_arc(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.distance[i, j] * m.assign[i, j] <= m.radius

    index, rule = (m.clients, per_client) if copies == 1 else (m.arcs, per_arc)
    m.within_radius = pyo.Constraint(index, rule=rule)


def decode(problem: CenterProblem, m: Model) -> CenterSolution:
    """The solution that the model's variables hold. A client without a centre is left out."""
    client = {key: index for index, key in enumerate(m.clients)}
    site = {key: index for index, key in enumerate(m.sites)}
    opened = np.flatnonzero([chosen(m.open[j]) for j in m.sites])
    pairs = [(client[i], site[j]) for (i, j), x in m.assign.items() if chosen(x)]
    clients, servers = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return CenterSolution(problem.places, opened, clients, servers)


def encode(problem: CenterProblem, solution: CenterSolution, m: Model) -> Encoded:
    """The variables that hold this solution."""
    client, site = keys(problem.places.clients), keys(problem.places.sites)
    pairs = zip(solution.clients, solution.servers, strict=True)
    return {
        "open": {site[j]: 1 for j in solution.opened},
        "assign": {(client[i], site[j]): 1 for i, j in pairs},
    }


def pair_count(problem: CenterProblem) -> int:
    return problem.size * len(problem.places.sites)


def _balanced(problem: BalancedCenters, formulation: str = "strong") -> Statement:
    return in_formulation(WITH_OUTLIERS if problem.outliers else BALANCED, formulation)


def _weighted(problem: WeightedCenters, formulation: str = "strong") -> Statement:
    return in_formulation(WEIGHTED, formulation)


def _given(problem: CenterAssignment) -> Statement:
    return SEVERAL_COPIES if problem.copies > 1 else GIVEN_CENTERS


BALANCED_CENTERS = Formulation(
    balanced_centers, decode, pair_count, encode=encode, mathematics=_balanced
)
WEIGHTED_CENTERS = Formulation(
    weighted_centers, decode, pair_count, encode=encode, mathematics=_weighted
)
CENTER_ASSIGNMENT = Formulation(
    center_assignment, decode, pair_count, encode=encode, mathematics=_given
)
