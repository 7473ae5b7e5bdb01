"""The centre problems as Pyomo models, indexed by the user's labels.

Sets: `clients`, `sites`, and `arcs`, the pairs (client, site) at a finite distance.
Variables: `open[site]` and `assign[client, site]`, both binary, and `radius`.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.models.formulation import Formulation, Model, chosen, keys
from ratiolab.problems.arrays import Bools
from ratiolab.problems.centers import (
    BalancedCenters,
    CenterAssignment,
    CenterProblem,
    CenterSolution,
    WeightedCenters,
)


def balanced_centers(problem: BalancedCenters) -> Model:
    """Minimise `radius` subject to (1) to (4) of `service`, (5) of `minimise_radius`, and

    (6) `budget`:  Σ_j open[j] <= k

    >>> import networkx as nx, ratiolab as rl
    >>> print(balanced_centers(rl.BalancedCenters(nx.path_graph(2), k=1)).budget.expr)
    open[0] + open[1]  <=  1
    """
    m = service(problem, np.isfinite(problem.network.distances))
    minimise_radius(m)
    m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.sites) <= min(problem.k, problem.size))
    return m


def weighted_centers(problem: WeightedCenters) -> Model:
    """Minimise `radius` subject to (1) to (4) of `service`, (5) of `minimise_radius`, and

    (6) `budget`:  Σ_j weight[j] · open[j] <= budget
    """
    m = service(problem, np.isfinite(problem.network.distances))
    minimise_radius(m)
    m.weight = pyo.Param(m.sites, initialize=dict(zip(m.sites, problem.weights, strict=True)))
    m.budget = pyo.Constraint(expr=sum(m.weight[j] * m.open[j] for j in m.sites) <= problem.budget)
    return m


def center_assignment(problem: CenterAssignment) -> Model:
    """Minimise `radius` subject to (1) to (5), with the centres as the sites, all fixed open."""
    is_center = np.isin(np.arange(problem.size), problem.opened)
    m = service(problem, np.isfinite(problem.network.distances) & is_center, problem.copies)
    m.open.fix(1)
    minimise_radius(m, problem.copies)
    return m


def service(problem: CenterProblem, allowed: Bools, copies: int = 1) -> Model:
    """Who serves whom, over the `allowed` pairs, with t copies and capacity L.

    (1) `served`:         Σ_j assign[i, j] = t - (t - 1) · open[i]   for every client i
    (2) `serves_itself`:  assign[j, j] = open[j]                     for every site j
    (3) `only_open`:      assign[i, j] <= open[j]                    for every arc
    (4) `capacity`:       Σ_i assign[i, j] <= L · open[j]            for every site j, if L is set
    """
    node, distances = keys(problem.network.labels), problem.network.distances
    sites_of = {node[i]: [node[j] for j in np.flatnonzero(row)] for i, row in enumerate(allowed)}
    clients_of = {
        node[j]: [node[i] for i in np.flatnonzero(allowed[:, j])]
        for j in np.flatnonzero(allowed.any(axis=0))
    }

    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=node)
    m.sites = pyo.Set(initialize=list(clients_of))
    m.arcs = pyo.Set(initialize=[(i, j) for i in node for j in sites_of[i]], dimen=2)
    m.sites_of = pyo.Set(m.clients, initialize=sites_of)
    m.clients_of = pyo.Set(m.sites, initialize=clients_of)
    lengths = distances[allowed].tolist()
    m.distance = pyo.Param(m.arcs, initialize=dict(zip(m.arcs, lengths, strict=True)))
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.assign = pyo.Var(m.arcs, domain=pyo.Binary)

    @m.Constraint(m.clients)
    def served(m: Model, i: Hashable) -> Any:
        waived = (copies - 1) * m.open[i] if copies > 1 and i in m.sites else 0
        return sum(m.assign[i, j] for j in m.sites_of[i]) == copies - waived

    @m.Constraint(m.sites)
    def serves_itself(m: Model, j: Hashable) -> Any:
        return m.assign[j, j] == m.open[j]

    @m.Constraint(m.arcs)
    def only_open(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.assign[i, j] <= m.open[j]

    @m.Constraint(m.sites)
    def capacity(m: Model, j: Hashable) -> Any:
        if problem.capacity is None:
            return pyo.Constraint.Skip
        return sum(m.assign[i, j] for i in m.clients_of[j]) <= problem.max_load * m.open[j]

    return m


def minimise_radius(m: Model, copies: int = 1) -> None:
    """Add the variable `radius`, the objective, and

    (5) `within_radius`:  Σ_j distance[i, j] · assign[i, j] <= radius   for every client i

    The sum has one term that is not zero. With several copies each arc needs a row of its own.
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
    """The solution that the model's variables hold."""
    position = {key: index for index, key in enumerate(keys(problem.network.labels))}
    opened = [position[j] for j in m.sites if chosen(m.open[j])]
    pairs = [(position[i], position[j]) for (i, j), x in m.assign.items() if chosen(x)]
    clients, servers = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return CenterSolution(problem.network, np.array(opened, dtype=np.int64), clients, servers)


def _finite_pairs(problem: CenterProblem) -> int:
    return int((np.bincount(problem.network.components) ** 2).sum())


BALANCED_CENTERS = Formulation(balanced_centers, decode, _finite_pairs)
WEIGHTED_CENTERS = Formulation(weighted_centers, decode, _finite_pairs)
CENTER_ASSIGNMENT = Formulation(center_assignment, decode, lambda p: p.size * len(p.opened))
