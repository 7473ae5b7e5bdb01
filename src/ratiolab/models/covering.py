"""The covering problems as Pyomo models, indexed by the user's labels."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, chosen, keys, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import TOLERANCE
from ratiolab.basics.labels import some
from ratiolab.kernels.spatial.neighbours import pairs_within
from ratiolab.models import centers
from ratiolab.models.side_constraints import add_min_load, add_rules
from ratiolab.problems.base import require
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet, MaximalCovering, TolerantSet, TolerantSolution

DOMINATING = Statement(
    "Σ_j open[j]",
    centers.SERVICE,
    ("open[j] ∈ {0, 1}", "assign[i, j] ∈ {0, 1}"),
    "L is the capacity. The arcs are the pairs within the radius.",
)
BACKED_UP = DOMINATING.amended(
    Row("served", "Σ_j assign[i, j] = t − (t − 1) · open[i]", "client i"),
    note="There are t copies, and open is 0 for a client that is no self-serving site.",
)


def dominating_set(problem: DominatingSet, formulation: str = "strong") -> Model:
    """The fewest centres that serve every client within the radius.

    >>> import networkx as nx, ratiolab as rl
    >>> print(dominating_set(rl.DominatingSet(nx.path_graph(3), radius=1)).served[0].expr)
    assign[0,0] + assign[0,1]  ==  1
    """
    within = problem.places.distances <= problem.radius * (1 + TOLERANCE / 2)
    m = centers.service(problem, within, problem.copies, formulation)
    if problem.weighted:
        m.weight = parameter(m.sites, problem.weights)
    terms = (m.weight[j] * m.open[j] if problem.weighted else m.open[j] for j in m.sites)
    m.objective = pyo.Objective(expr=sum(terms))
    return m


def _dominating_statement(problem: DominatingSet, formulation: str = "strong") -> Statement:
    statement = BACKED_UP if problem.copies > 1 else DOMINATING
    if problem.weighted:
        statement = replace(statement, objective="Σ_j weight[j] · open[j]")
    return centers.in_formulation(statement, formulation)


MAXIMAL = Statement(
    "Σ_i demand[i] · covered[i]",
    (
        Row("in_reach", "covered[i] ≤ Σ_{j ∈ N[i]} open[j]", "client i"),
        Row("budget", "Σ_j open[j] ≤ k"),
    ),
    ("open[j] ∈ {0, 1}", "covered[i] ∈ {0, 1}"),
    "N[i] holds the sites within the radius of client i.",
    sense="max",
)
MAXIMAL_WITH_CAPACITY = MAXIMAL.amended(
    Row("in_reach", "covered[i] = Σ_{j ∈ N[i]} assign[i, j]", "client i"),
    *(row for row in centers.SERVICE if row.name in ("only_open", "workload", "capacity")),
    variables=["assign[i, j] ∈ {0, 1}"],
    note="L is the capacity.",
)


def maximal_covering(problem: MaximalCovering) -> Model:
    """Church and ReVelle's model. Only a limit on loads calls for a variable for each pair.

    >>> import networkx as nx, ratiolab as rl
    >>> print(maximal_covering(rl.MaximalCovering(nx.path_graph(3), 1, 1)).in_reach[0].expr)
    covered[0]  <=  open[0] + open[1]
    """
    client, site = keys(problem.places.clients), keys(problem.places.sites)
    near = pairs_within(problem.places, problem.radius).tolil().rows
    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=client)
    m.sites = pyo.Set(initialize=site)
    sites_of = {i: [site[j] for j in row] for i, row in zip(client, near, strict=True)}
    m.sites_of = pyo.Set(m.clients, initialize=sites_of)
    m.demand = parameter(m.clients, problem.demands)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.covered = pyo.Var(m.clients, domain=pyo.Binary)
    for j in problem.fixed:
        m.open[site[j]].fix(1)
    if _by_pairs(problem):
        _add_capacities(problem, m)

    @m.Constraint(m.clients)
    def in_reach(m: Model, i: Hashable) -> Any:
        if _by_pairs(problem):
            return m.covered[i] == pyo.quicksum(m.assign[i, j] for j in m.sites_of[i])
        return m.covered[i] <= pyo.quicksum(m.open[j] for j in m.sites_of[i])

    m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.sites) <= min(problem.k, len(site)))
    covered = pyo.quicksum(m.demand[i] * m.covered[i] for i in m.clients)
    m.objective = pyo.Objective(expr=covered, sense=pyo.maximize)
    add_rules(m, problem)
    return m


def _by_pairs(problem: MaximalCovering) -> bool:
    return problem.capacitated or problem.side_constraints.min_load > 0


def _add_capacities(problem: MaximalCovering, m: Model) -> None:
    m.arcs = pyo.Set(initialize=[(i, j) for i in m.clients for j in m.sites_of[i]], dimen=2)
    m.assign = pyo.Var(m.arcs, domain=pyo.Binary)
    limit = dict(zip(m.sites, problem.capacities.tolist(), strict=True))
    clients_of: dict[Hashable, list[Hashable]] = {j: [] for j in m.sites}
    for i, j in m.arcs:
        clients_of[j].append(i)

    @m.Constraint(m.arcs)
    def only_open(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.assign[i, j] <= m.open[j]

    @m.Expression(m.sites)
    def workload(m: Model, j: Hashable) -> Any:
        return sum(m.demand[i] * m.assign[i, j] for i in clients_of[j])

    @m.Constraint([j for j in m.sites if limit[j] < problem.demands.sum()])
    def capacity(m: Model, j: Hashable) -> Any:
        return m.workload[j] <= limit[j] * m.open[j]

    add_min_load(m, problem, problem.demands, m.workload.__getitem__)


def _decode_maximal(problem: MaximalCovering, m: Model) -> CenterSolution:
    if _by_pairs(problem):
        return centers.decode(problem, m)
    opened = np.flatnonzero([chosen(m.open[j]) for j in m.sites])
    # The sites decide who is covered. Only the objective pushes `covered` up to that.
    solution = problem.served_by_nearest(opened)
    counted = np.flatnonzero([chosen(m.covered[i]) for i in m.clients])
    beyond = problem.places.clients[np.setdiff1d(counted, solution.clients)]
    require(not len(beyond), f"counted as covered, with no open site in reach: {some(beyond)}")
    return solution


def _encode_maximal(problem: MaximalCovering, solution: CenterSolution, m: Model) -> Encoded:
    decisions = centers.encode(problem, solution, m)
    if not _by_pairs(problem):
        return decisions
    client = keys(problem.places.clients)
    return decisions | {"covered": {client[i]: 1 for i in solution.clients}}


def _maximal_size(problem: MaximalCovering) -> int:
    """Without a capacity a pair is only a term, which takes a tenth of a variable's memory."""
    pairs = pairs_within(problem.places, problem.radius).nnz
    return (
        problem.size + len(problem.places.sites) + int(pairs) // (1 if _by_pairs(problem) else 10)
    )


TOLERANT = Statement(
    "Σ_j open[j]",
    (
        Row("sends", "Σ_w flow[i, i, w] = k · (1 − open[i])", "client i"),
        Row(
            "conserved",
            "Σ_u flow[i, u, v] = Σ_w flow[i, v, w] + assign[i, v]",
            "client i, node v ≠ i",
        ),
        Row("disjoint", "Σ_u flow[i, u, v] ≤ 1", "client i, node v ≠ i"),
        Row("only_open", "assign[i, j] ≤ open[j]", "arc (i, j)"),
    ),
    ("open[j] ∈ {0, 1}", "assign[i, j] ∈ [0, 1]", "flow[i, u, v] ∈ [0, 1]"),
    "Each client has a flow of its own along the links, and assign is what ends at a site.",
)


def tolerant_set(problem: TolerantSet) -> Model:
    """The fewest centres, if each client that is not one sends them a flow of k.

    The arcs pair each client with every other site. Flows need not be declared integer.
    """
    node, links = keys(problem.network.labels), problem.network.adjacency.tocoo()
    m = pyo.ConcreteModel(problem.name)
    m.nodes = pyo.Set(initialize=node)
    m.clients = pyo.Set(initialize=[node[i] for i in problem.clients])
    m.sites = pyo.Set(initialize=[node[j] for j in problem.sites])
    pairs = [(node[u], node[v]) for u, v in zip(links.row, links.col, strict=True)]
    m.links = pyo.Set(initialize=pairs, dimen=2)
    m.arcs = pyo.Set(initialize=[(i, j) for i in m.clients for j in m.sites if i != j], dimen=2)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.assign = pyo.Var(m.arcs, bounds=(0, 1))
    m.flow = pyo.Var(m.clients, m.links, bounds=lambda m, i, u, v: (0, 0 if v == i else 1))
    for j in problem.fixed:
        m.open[node[j]].fix(1)
    heads: dict[Hashable, list[Hashable]] = {v: [] for v in node}
    tails: dict[Hashable, list[Hashable]] = {v: [] for v in node}
    for u, v in pairs:
        heads[u].append(v)
        tails[v].append(u)

    @m.Constraint(m.clients)
    def sends(m: Model, i: Hashable) -> Any:
        is_center = m.open[i] if i in m.sites else 0
        return sum(m.flow[i, i, w] for w in heads[i]) + problem.k * is_center == problem.k

    @m.Constraint(m.clients, m.nodes)
    def conserved(m: Model, i: Hashable, v: Hashable) -> Any:
        if v == i or not (tails[v] or heads[v] or v in m.sites):
            return pyo.Constraint.Skip
        onward = sum(m.flow[i, v, w] for w in heads[v]) + (m.assign[i, v] if v in m.sites else 0)
        return sum(m.flow[i, u, v] for u in tails[v]) == onward

    @m.Constraint(m.clients, m.nodes)
    def disjoint(m: Model, i: Hashable, v: Hashable) -> Any:
        if v == i or not tails[v]:
            return pyo.Constraint.Skip
        return sum(m.flow[i, u, v] for u in tails[v]) <= 1

    @m.Constraint(m.arcs)
    def only_open(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.assign[i, j] <= m.open[j]

    m.objective = pyo.Objective(expr=pyo.quicksum(m.open[j] for j in m.sites))
    add_rules(m, problem)
    return m


def _decode_tolerant(problem: TolerantSet, m: Model) -> TolerantSolution:
    is_open = np.array([chosen(m.open[j]) for j in m.sites], dtype=bool)
    return TolerantSolution(problem, problem.sites[is_open])


def _encode_tolerant(problem: TolerantSet, solution: TolerantSolution, m: Model) -> Encoded:
    node = keys(problem.network.labels)
    return {"open": {node[j]: 1 for j in solution.opened}}


def _dominating_size(problem: DominatingSet) -> int:
    places = problem.places
    if not places.dense:
        return len(places.clients) * len(places.sites)
    return int((places.distances <= problem.radius).sum()) + len(places.sites)


DOMINATING_SET = Formulation(
    dominating_set,
    centers.decode,
    _dominating_size,
    encode=centers.encode,
    mathematics=_dominating_statement,
)
MAXIMAL_COVERING = Formulation(
    maximal_covering,
    _decode_maximal,
    _maximal_size,
    encode=_encode_maximal,
    mathematics=lambda p: MAXIMAL_WITH_CAPACITY if _by_pairs(p) else MAXIMAL,
)
TOLERANT_SET = Formulation(
    tolerant_set,
    _decode_tolerant,
    lambda p: len(p.clients) * (p.network.adjacency.nnz + p.size),
    encode=_encode_tolerant,
    mathematics=TOLERANT,
)
