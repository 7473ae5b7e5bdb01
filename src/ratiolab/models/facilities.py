"""Server mix and facility location as Pyomo models, indexed by the user's labels."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, keys, parameter, whole
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import Bools
from ratiolab.kernels.flow.shipping import any_flow
from ratiolab.models.side_constraints import add_min_load, add_rules
from ratiolab.problems.replicas import (
    FacilityLocation,
    FacilitySolution,
    MixSolution,
    ServerMix,
    SitingProblem,
)
from ratiolab.problems.replicas.server_types import MAX_LOAD

MIX = Statement(
    "Σ_s price[s] · buy[s]",
    (Row("capacity", "Σ_s throughput[s] · buy[s] ≥ load"),),
    ("buy[s] ∈ ℕ",),
)


def server_mix(problem: ServerMix) -> Model:
    """The cheapest servers that carry the load.

    Types are numbered from 0. A throughput is the type's capacity, cut down to the load.

    >>> print(server_mix(ServerMix([(2, 3), (5, 7)], load=9)).capacity.expr)
    9  <=  2*buy[0] + 5*buy[1]
    """
    types = problem.types
    m = pyo.ConcreteModel(problem.name)
    m.types = pyo.Set(initialize=range(len(types)))
    m.price = parameter(m.types, types.costs)
    m.throughput = parameter(m.types, types.capacities(problem.load))
    m.buy = pyo.Var(m.types, domain=pyo.NonNegativeIntegers)
    m.capacity = pyo.Constraint(
        expr=sum(m.throughput[s] * m.buy[s] for s in m.types) >= problem.load
    )
    m.objective = pyo.Objective(expr=sum(m.price[s] * m.buy[s] for s in m.types))
    return m


def decode_mix(problem: ServerMix, m: Model) -> MixSolution:
    """The mix that the variables hold."""
    return MixSolution(problem.types, np.array([whole(m.buy[s]) for s in m.types]))


FACILITIES = Statement(
    "Σ_j Σ_s price[j, s] · buy[j, s] + Σ_i Σ_j cost[i, j] · assign[i, j]",
    (
        Row("served", "Σ_j assign[i, j] = demand[i]", "client i"),
        Row("capacity", "Σ_i assign[i, j] ≤ Σ_s throughput[j, s] · buy[j, s]", "site j"),
        Row("only_open", "assign[i, j] ≤ demand[i] · open[j]", "arc (i, j)"),
        Row("equipped", "open[j] ≤ Σ_s buy[j, s]", "site j"),
        Row("housed", "buy[j, s] ≤ open[j] · Σ_i demand[i]", "site j, type s"),
    ),
    ("open[j] ∈ {0, 1}", "assign[i, j] ∈ ℕ", "buy[j, s] ∈ ℕ"),
)


def with_variants(statement: Statement, problem: SitingProblem[Any]) -> Statement:
    """With the rows that `servers_per_site` and `fixed` add."""
    few = Row("few_servers", "Σ_s buy[j, s] ≤ servers_per_site", "site j")
    fixed = Row("fixed_open", "open[j] = 1", "fixed site j")
    used = {few: problem.servers_per_site, fixed: len(problem.fixed)}
    return statement.amended(*filter(used.get, used))


def facility_location(problem: FacilityLocation) -> Model:
    """The cheapest servers and loads.

    `served` and `capacity` are the problem; the other rows give `open` its meaning and strengthen
    the relaxation. A throughput is the type's capacity, cut down to the total demand.
    """
    allowed = np.isfinite(problem.costs)
    m = siting(problem, allowed)
    m.cost = parameter(m.arcs, problem.costs[allowed])
    servers = sum(m.price[t] * m.buy[t] for t in m.types)
    m.objective = pyo.Objective(expr=servers + sum(m.cost[a] * m.assign[a] for a in m.arcs))
    return m


def siting(problem: SitingProblem[Any], allowed: Bools) -> Model:
    """The variables and the rows of `FACILITIES`, over the `allowed` pairs."""
    if problem.limited:
        any_flow(problem, allowed)  # a solver could not say why there is no solution
    client, site = keys(problem.clients), keys(problem.sites)
    sites_of = {client[i]: [site[j] for j in np.flatnonzero(row)] for i, row in enumerate(allowed)}
    clients_of = {
        site[j]: [client[i] for i in np.flatnonzero(row)] for j, row in enumerate(allowed.T)
    }

    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=client)
    m.sites = pyo.Set(initialize=site)
    m.arcs = pyo.Set(initialize=[(i, j) for i in client for j in sites_of[i]], dimen=2)
    m.sites_of = pyo.Set(m.clients, initialize=sites_of)
    m.clients_of = pyo.Set(m.sites, initialize=clients_of)
    m.demand = parameter(m.clients, problem.demand)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    add_servers(m, problem)
    m.assign = pyo.Var(m.arcs, domain=pyo.NonNegativeIntegers)

    @m.Constraint(m.clients)
    def served(m: Model, i: Hashable) -> Any:
        if not sites_of[i]:  # it has no demand either
            return pyo.Constraint.Skip
        return sum(m.assign[i, j] for j in m.sites_of[i]) == m.demand[i]

    @m.Constraint(m.sites)
    def capacity(m: Model, j: Hashable) -> Any:
        bought = sum(m.throughput[j, s] * m.buy[j, s] for s in m.types_of[j])
        return sum(m.assign[i, j] for i in m.clients_of[j]) <= bought

    @m.Constraint(m.arcs)
    def only_open(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.assign[i, j] <= m.demand[i] * m.open[j]

    add_server_rows(m, problem)
    add_rules(m, problem)
    add_min_load(m, problem, problem.demand, lambda j: sum(m.assign[i, j] for i in clients_of[j]))
    return m


def add_servers(m: Model, problem: SitingProblem[Any]) -> None:
    """The `types` with their `price` and `throughput`, and the variable `buy`."""
    types_of = {j: range(len(types)) for j, types in zip(m.sites, problem.types, strict=True)}
    prices = np.concatenate([types.costs for types in problem.types])
    capacities = np.concatenate([types.capacities(problem.total) for types in problem.types])
    m.types = pyo.Set(initialize=[(j, s) for j in m.sites for s in types_of[j]], dimen=2)
    m.types_of = pyo.Set(m.sites, initialize=types_of)
    m.price, m.throughput = parameter(m.types, prices), parameter(m.types, capacities)
    m.buy = pyo.Var(m.types, domain=pyo.NonNegativeIntegers)


def add_server_rows(m: Model, problem: SitingProblem[Any]) -> None:
    """A site is open if it has a server; and the rows of `with_variants`."""

    @m.Constraint(m.sites)
    def equipped(m: Model, j: Hashable) -> Any:
        return m.open[j] <= sum(m.buy[j, s] for s in m.types_of[j])

    @m.Constraint(m.types)
    def housed(m: Model, j: Hashable, s: int) -> Any:
        return m.buy[j, s] <= max(problem.total, 1) * m.open[j]

    if problem.servers_per_site:
        most = min(problem.servers_per_site, MAX_LOAD)
        m.few_servers = pyo.Constraint(
            m.sites, rule=lambda m, j: sum(m.buy[j, s] for s in m.types_of[j]) <= most
        )
    if fixed := [m.sites.at(int(j) + 1) for j in problem.fixed]:
        m.fixed_open = pyo.Constraint(fixed, rule=lambda m, j: m.open[j] == 1)


def decode_facilities(problem: SitingProblem[Any], m: Model) -> FacilitySolution:
    """The solution that the variables hold."""
    client = {key: index for index, key in enumerate(keys(problem.clients))}
    site = {key: index for index, key in enumerate(keys(problem.sites))}
    rows = [(client[i], site[j], whole(x)) for (i, j), x in m.assign.items() if whole(x)]
    clients, sites, amounts = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    counts = tuple(np.array([whole(m.buy[j, s]) for s in m.types_of[j]]) for j in site)
    return FacilitySolution(problem, clients, sites, amounts, counts)


def encode_facilities(problem: SitingProblem[Any], plan: FacilitySolution, m: Model) -> Encoded:
    """The variables that hold this plan's servers and loads."""
    client, site, assign = keys(problem.clients), keys(problem.sites), Counter[Any]()
    for i, j, amount in zip(plan.clients, plan.sites, plan.amounts.tolist(), strict=True):
        assign[client[i], site[j]] += amount
    bought = zip(site, plan.counts, strict=True)
    return {"buy": {(j, s): n for j, own in bought for s, n in enumerate(own)}, "assign": assign}


def _facility_variables(problem: FacilityLocation) -> int:
    return int(np.isfinite(problem.costs).sum()) + sum(map(len, problem.types))


SERVER_MIX = Formulation(
    server_mix,
    decode_mix,
    lambda problem: problem.size,
    encode=lambda problem, mix, m: {"buy": dict(enumerate(mix.counts))},
    mathematics=MIX,
)
FACILITY_LOCATION = Formulation(
    facility_location,
    decode_facilities,
    _facility_variables,
    encode=encode_facilities,
    mathematics=lambda problem: with_variants(FACILITIES, problem),
)
