"""Replica placement and its subproblems as Pyomo models, indexed by the user's labels."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

from ratiolab.kernels.trips import RouteTable
from ratiolab.models.formulation import Formulation, Model, chosen, keys
from ratiolab.problems.arrays import Ints
from ratiolab.problems.replicas import (
    FacilityLocation,
    FacilitySolution,
    MixSolution,
    ReplicaPlacement,
    ReplicaSolution,
    RoundTrip,
    Route,
    ServerMix,
    SitingProblem,
)


def round_trip(problem: RoundTrip) -> Model:
    """Minimise Σ_a cost[a] · (alpha · there[a] + beta · back[a]) over binary variables, with

    (1) `path_there`:  `there` is a unit flow from the source to the target    for every node
    (2) `path_back`:   `back` is a unit flow from the target to the source     for every node
    (3) `in_time`:     Σ_a delay[a] · (there[a] + back[a]) <= max_delay

    An arc is (tail, head, k), where k counts parallel arcs from 0.
    """
    graph, routing = problem.graph, problem.routing
    node, arcs = keys(graph.labels), _arcs(problem)
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc in arcs:
        leaving[arc[0]].append(arc)
        entering[arc[1]].append(arc)
    supply = Counter({node[problem.source]: 1})
    supply[node[problem.target]] -= 1

    m = pyo.ConcreteModel(problem.name)
    m.nodes = pyo.Set(initialize=node)
    m.arcs = pyo.Set(initialize=arcs, dimen=3)
    m.delay = pyo.Param(m.arcs, initialize=dict(zip(arcs, graph.delays.tolist(), strict=True)))
    m.cost = pyo.Param(m.arcs, initialize=dict(zip(arcs, graph.costs.tolist(), strict=True)))
    m.there = pyo.Var(m.arcs, domain=pyo.Binary)
    m.back = pyo.Var(m.arcs, domain=pyo.Binary)

    def balance(used: Any, v: Hashable, surplus: int) -> Any:
        if not (leaving[v] or entering[v]):
            return pyo.Constraint.Skip
        return sum(used[a] for a in leaving[v]) - sum(used[a] for a in entering[v]) == surplus

    m.path_there = pyo.Constraint(m.nodes, rule=lambda m, v: balance(m.there, v, supply[v]))
    m.path_back = pyo.Constraint(m.nodes, rule=lambda m, v: balance(m.back, v, -supply[v]))

    @m.Constraint()
    def in_time(m: Model) -> Any:
        if not graph.delays.any() or np.isinf(routing.max_delay):
            return pyo.Constraint.Skip
        return sum(m.delay[a] * (m.there[a] + m.back[a]) for a in m.arcs) <= routing.limit

    m.objective = pyo.Objective(
        expr=sum(m.cost[a] * (routing.alpha * m.there[a] + routing.beta * m.back[a]) for a in arcs)
    )
    return m


def _arcs(problem: RoundTrip) -> list[tuple[Any, Any, int]]:
    node, arcs = keys(problem.graph.labels), []
    seen: Counter[tuple[int, int]] = Counter()
    for u, v in zip(problem.graph.tails, problem.graph.heads, strict=True):
        arcs.append((node[u], node[v], seen[u, v]))
        seen[u, v] += 1
    return arcs


def decode_route(problem: RoundTrip, m: Model) -> Route:
    """The paths that the variables hold, without any cycles beside them."""
    graph, arcs = problem.graph, _arcs(problem)

    def path(used: Any, start: int, end: int) -> Ints:
        support = nx.empty_graph([start, end], nx.DiGraph)
        for index, arc in enumerate(arcs):
            if chosen(used[arc]):
                support.add_edge(int(graph.tails[index]), int(graph.heads[index]), arc=index)
        steps = nx.utils.pairwise(nx.shortest_path(support, start, end))
        return np.array([support.edges[step]["arc"] for step in steps], dtype=np.int64)

    source, target = problem.source, problem.target
    return Route(
        problem.routing, source, path(m.there, source, target), path(m.back, target, source)
    )


def server_mix(problem: ServerMix) -> Model:
    """Minimise Σ_s price[s] · buy[s] over whole numbers, subject to

    `capacity`:  Σ_s throughput[s] · buy[s] >= load

    Types are numbered from 0. A throughput is the type's capacity, cut down to the load.

    >>> print(server_mix(ServerMix([(2, 3), (5, 7)], load=9)).capacity.expr)
    9  <=  2*buy[0] + 5*buy[1]
    """
    types = problem.types
    m = pyo.ConcreteModel(problem.name)
    m.types = pyo.Set(initialize=range(len(types)))
    m.price = pyo.Param(m.types, initialize=dict(enumerate(types.costs.tolist())))
    m.throughput = pyo.Param(
        m.types, initialize=dict(enumerate(types.capacities(problem.load).tolist()))
    )
    m.buy = pyo.Var(m.types, domain=pyo.NonNegativeIntegers)
    m.capacity = pyo.Constraint(
        expr=sum(m.throughput[s] * m.buy[s] for s in m.types) >= problem.load
    )
    m.objective = pyo.Objective(expr=sum(m.price[s] * m.buy[s] for s in m.types))
    return m


def decode_mix(problem: ServerMix, m: Model) -> MixSolution:
    """The mix that the variables hold."""
    return MixSolution(problem.types, np.array([_whole(m.buy[s]) for s in m.types]))


def facility_location(problem: FacilityLocation) -> Model:
    """Minimise Σ price[j, s] · buy[j, s] + Σ cost[i, j] · assign[i, j], subject to

    (1) `served`:     Σ_j assign[i, j] = demand[i]                            for every client i
    (2) `capacity`:   Σ_i assign[i, j] <= Σ_s throughput[j, s] · buy[j, s]    for every site j
    (3) `only_open`:  assign[i, j] <= demand[i] · open[j]                     for every arc
    (4) `equipped`:   open[j] <= Σ_s buy[j, s]                                for every site j
    (5) `housed`:     buy[j, s] <= total demand · open[j]                     for every type

    `assign` and `buy` are whole numbers and `open` is binary. (1) and (2) are the problem; the
    rest give `open` its meaning and strengthen the relaxation. A throughput is the type's
    capacity, cut down to the total demand.
    """
    client, site, allowed = keys(problem.clients), keys(problem.sites), np.isfinite(problem.costs)
    sites_of = {client[i]: [site[j] for j in np.flatnonzero(row)] for i, row in enumerate(allowed)}
    clients_of = {
        site[j]: [client[i] for i in np.flatnonzero(row)] for j, row in enumerate(allowed.T)
    }
    types_of = {j: range(len(types)) for j, types in zip(site, problem.types, strict=True)}
    prices = np.concatenate([types.costs for types in problem.types])
    capacities = np.concatenate([types.capacities(problem.total) for types in problem.types])

    def parameter(index: Any, values: Any) -> Any:
        return pyo.Param(index, initialize=dict(zip(index, values.tolist(), strict=True)))

    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=client)
    m.sites = pyo.Set(initialize=site)
    m.arcs = pyo.Set(initialize=[(i, j) for i in client for j in sites_of[i]], dimen=2)
    m.types = pyo.Set(initialize=[(j, s) for j in site for s in types_of[j]], dimen=2)
    m.sites_of = pyo.Set(m.clients, initialize=sites_of)
    m.clients_of = pyo.Set(m.sites, initialize=clients_of)
    m.types_of = pyo.Set(m.sites, initialize=types_of)
    m.demand, m.cost = (
        parameter(m.clients, problem.demand),
        parameter(m.arcs, problem.costs[allowed]),
    )
    m.price, m.throughput = parameter(m.types, prices), parameter(m.types, capacities)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.buy = pyo.Var(m.types, domain=pyo.NonNegativeIntegers)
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

    @m.Constraint(m.sites)
    def equipped(m: Model, j: Hashable) -> Any:
        return m.open[j] <= sum(m.buy[j, s] for s in m.types_of[j])

    @m.Constraint(m.types)
    def housed(m: Model, j: Hashable, s: int) -> Any:
        return m.buy[j, s] <= max(problem.total, 1) * m.open[j]

    servers = sum(m.price[t] * m.buy[t] for t in m.types)
    m.objective = pyo.Objective(expr=servers + sum(m.cost[a] * m.assign[a] for a in m.arcs))
    return m


def decode_facilities(problem: SitingProblem[Any], m: Model) -> FacilitySolution:
    """The solution that the variables hold."""
    client = {key: index for index, key in enumerate(keys(problem.clients))}
    site = {key: index for index, key in enumerate(keys(problem.sites))}
    rows = [(client[i], site[j], _whole(x)) for (i, j), x in m.assign.items() if _whole(x)]
    clients, sites, amounts = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    counts = tuple(np.array([_whole(m.buy[j, s]) for s in m.types_of[j]]) for j in site)
    return FacilitySolution(problem, clients, sites, amounts, counts)


def replica_placement(problem: ReplicaPlacement) -> Model:
    """`facility_location`, where cost[i, j] is that of the cheapest round trip in time.

    Links have no capacity, so nothing is lost by fixing the routes first (section II-B). The
    arcs are the pairs that have such a route, for the clients with demand.
    """
    table = RouteTable(problem)
    m = facility_location(table.facility)
    m.name, m.route_table = problem.name, table
    return m


def decode_placement(problem: ReplicaPlacement, m: Model) -> ReplicaSolution:
    """The plan that the variables hold, along the routes that priced it."""
    table: RouteTable = m.route_table
    return table.routed(decode_facilities(problem, m))


def _whole(variable: Any) -> int:
    return round(variable.value or 0)


def _siting_variables(problem: SitingProblem[Any]) -> int:
    if isinstance(problem, FacilityLocation):
        return int(np.isfinite(problem.costs).sum()) + sum(map(len, problem.types))
    return int(np.count_nonzero(problem.demand)) * len(problem.sites) + sum(map(len, problem.types))


ROUND_TRIP = Formulation(round_trip, decode_route, lambda p: 2 * len(p.graph.tails))
SERVER_MIX = Formulation(server_mix, decode_mix, lambda p: p.size)
FACILITY_LOCATION = Formulation(facility_location, decode_facilities, _siting_variables)
REPLICA_PLACEMENT = Formulation(replica_placement, decode_placement, _siting_variables)
