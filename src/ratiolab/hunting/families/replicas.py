"""Replica placement and its subproblems. Each site has server types of its own."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.hunting import tables
from ratiolab.hunting.ground import Arguments, Ground, Variant
from ratiolab.hunting.rational import fraction, total
from ratiolab.hunting.sketch import Sketch, Table
from ratiolab.problems.replicas import FacilityLocation, ReplicaPlacement, RoundTrip, ServerMix
from ratiolab.problems.replicas.routing import Route
from ratiolab.problems.replicas.server_types import ServerTypes

_MOST = 1000  # the schemes round nothing away unless the figures are large


def _harmonic_types(clients: int) -> dict[int, list[tuple[float, float]]]:
    """Client i has a site that costs 1/i, and the last site holds them all for just over 1."""
    unit = min(math.lcm(*range(1, clients + 1)) * 20, 840)
    private = {i: [(1.0, float(unit // (i + 1)))] for i in range(clients)}
    return private | {clients: [(clients, unit + 1)]}


def _harmonic(rng: Generator, size: int) -> FacilityLocation:
    """Greedy pays H(n) times the optimum."""
    clients = max(size - 1, 1)
    costs = np.c_[np.where(np.eye(clients), 0, np.inf), np.zeros(clients)]
    return FacilityLocation(costs, np.ones(clients), _harmonic_types(clients))


def _harmonic_star(rng: Generator, size: int) -> ReplicaPlacement:
    """The same, with a delay bound that keeps each client from the others' sites."""
    clients = max(size - 1, 1)
    star = nx.empty_graph(clients + 1)
    star.add_edges_from(((i, clients) for i in range(clients)), delay=1, cost=0)
    return ReplicaPlacement(star, [1] * clients + [0], _harmonic_types(clients), max_delay=2)


def _detour(rng: Generator, size: int) -> FacilityLocation:
    """Jain and Vazirani's tight example: the site that opens first is far from all but one."""
    costs = np.full((size, 2), 40.0)
    costs[1:, 0] = 120
    return FacilityLocation.uncapacitated(costs, [1, size + 1])


def _star(rng: Generator, size: int) -> FacilityLocation:
    """One site would serve everyone well, but each client has another, for just under its bid."""
    clients = max(size - 1, 1)
    spoke, hub = 40, int(rng.integers(15, 40)) * clients
    own = np.minimum(hub // np.arange(clients, 0, -1), 2 * spoke) - 1
    costs = np.c_[np.where(np.eye(clients), spoke, 3 * spoke), np.full(clients, spoke)]
    return FacilityLocation.uncapacitated(costs, [*own, hub])


def _shortest(costs: Floats) -> Floats:
    """The costs of the shortest paths between clients and sites, which are a metric."""
    while True:
        between = (costs[:, :, None] + costs[:, None, :]).min(axis=0)
        shorter = np.minimum(costs, (costs[:, :, None] + between).min(axis=1))
        if (shorter == costs).all():
            return costs
        costs = shorter


def _small_types(rng: Generator, size: int) -> ServerMix:
    return ServerMix(rng.integers(1, 30, (size, 2)).tolist(), int(rng.integers(1, 100)))


def _near_ties(rng: Generator, size: int) -> ServerMix:
    """A unit of load costs much the same on every type, so that rounding decides."""
    capacities = rng.integers(20, 400, size)
    costs = (capacities * rng.uniform(1, 1.05, size)).round()
    load = int(capacities.max() * 2 ** rng.uniform(0, 5.5))
    return ServerMix(zip(capacities.tolist(), costs.tolist(), strict=True), load)


def _pairs(values: Floats) -> list[tuple[int, float]]:
    return [(int(capacity), cost) for capacity, cost in values.tolist()]


def _siting(arguments: Arguments, sites: int, client: str, site: str) -> dict[str, Table]:
    """The paper's demands and servers are counted in larger units, which keeps proofs quick."""
    types, demand = arguments["server_types"], arguments["demand"]
    values = np.array(list(types.values()) if isinstance(types, dict) else [types[:2]] * sites)
    if values[np.isfinite(values)].max() > _MOST:
        values, demand = values / [25, 30], np.ceil(demand / 25)

    def make(values: Floats) -> dict[int, list[tuple[int, float]]]:
        return dict(enumerate(map(_pairs, values)))

    rules: dict[str, Any] = {"least": 1, "most": _MOST, "measure": False}
    return {
        "server_types": tables.array(values, site, "type", None, make=make, **rules),
        "demand": tables.array(demand, client, most=20, measure=False),
    } | _rules(arguments, sites, site)


def _rules(arguments: Arguments, sites: int, axis: str) -> dict[str, Table]:
    """The tables of the variants that are in use."""
    rules = {}
    if most := arguments.get("servers_per_site"):
        rules["servers_per_site"] = tables.counter(most)
    if fixed := arguments.get("fixed"):
        labels = arguments["costs"].columns if axis == "site" else arguments["graph"]
        rules["fixed"] = tables.subset(np.flatnonzero([j in fixed for j in labels]), sites, axis)
    return rules


def _fix_one(axis: str, rng: Generator, sketch: Sketch) -> Sketch:
    sites = sketch.lengths[axis]
    return sketch.having("fixed", tables.subset([int(rng.integers(sites))], sites, axis))


def _variants(axis: str) -> dict[str, Variant]:
    return {
        "fixed": partial(_fix_one, axis),
        "servers_per_site": lambda _, sketch: sketch.having("servers_per_site", tables.counter(2)),
    }


def _routing(arguments: Arguments) -> dict[str, Table]:
    return {
        "graph": tables.graph(nx.Graph(arguments["graph"]), most=_MOST),
        "max_delay": tables.number(arguments["max_delay"], most=10 * _MOST),
        "alpha": tables.counter(1, least=0, most=5),
        "beta": tables.counter(1, least=0, most=5),
    }


def _one_way(rng: Generator, sketch: Sketch) -> Sketch:
    """Each direction of a link gets figures of its own."""
    table = tables.graph(nx.DiGraph(sketch.arguments()["graph"]), most=_MOST)
    return sketch.having("graph", tables.jittered(rng, table))


def _mix(arguments: Arguments) -> Sketch:
    types = arguments["server_types"]
    return Sketch(
        {
            "server_types": tables.array(types, "type", None, make=_pairs, least=1, most=20_000),
            "load": tables.array(arguments["load"], make=int, most=20_000),
        }
    )


def _facilities(arguments: Arguments) -> Sketch:
    costs = tables.array(arguments["costs"], "client", "site", optional=True, most=_MOST)
    return Sketch({"costs": costs} | _siting(arguments, costs.values.shape[1], "client", "site"))


def _uncapacitated(arguments: Arguments) -> Sketch:
    """Each site keeps the cost of its first type, for a server without capacity."""

    def make(opening: Floats) -> dict[int, list[tuple[float, float]]]:
        return {site: [(math.inf, cost)] for site, cost in enumerate(opening.tolist())}

    sketch, types = _facilities(arguments), arguments["server_types"]
    opening = sketch.tables["server_types"].values[:, 0, 1]
    if isinstance(types, dict):
        opening = np.array([pairs[0][1] for pairs in types.values()])
    return sketch.having("server_types", tables.array(opening, "site", make=make, most=_MOST))


def _placement(arguments: Arguments) -> Sketch:
    return Sketch(_routing(arguments) | _siting(arguments, len(arguments["graph"]), "node", "node"))


def _first_to_last(arguments: Arguments) -> Arguments:
    return arguments | {"source": 0, "target": len(arguments["graph"]) - 1}


def _route_cost(route: Route) -> Fraction | None:
    routing, graph = route.routing, route.routing.graph
    delay = total(graph.delays[np.r_[route.there, route.back]])
    if routing.max_delay < math.inf and delay + fraction(routing.processing_time) > fraction(
        routing.max_delay
    ):
        return None
    there, back = total(graph.costs[route.there]), total(graph.costs[route.back])
    return fraction(routing.alpha) * there + fraction(routing.beta) * back


def _price(types: ServerTypes, counts: Ints) -> Fraction:
    """Capacities and loads are whole numbers, which the checker compares as such."""
    return total(np.repeat(types.costs, counts))


def _plan_cost(problem: Any, plan: Any) -> Fraction | None:
    if isinstance(problem, FacilityLocation):
        units: list[Any] = list(map(fraction, problem.costs[plan.clients, plan.sites]))
    elif None in (units := list(map(_route_cost, plan.routes))):
        return None
    carrying = (unit * amount for unit, amount in zip(units, plan.amounts.tolist(), strict=True))
    return Fraction(sum(carrying) + sum(map(_price, problem.types, plan.counts)))


def _ladder(rng: Generator, size: int) -> RoundTrip:
    """Each node is linked to the next two, quickly or cheaply, so that many routes compete."""
    graph = nx.empty_graph(size)
    for tail in range(size):
        for head in range(tail + 1, min(tail + 3, size)):
            delay = int(rng.integers(1, 100))
            graph.add_edge(tail, head, delay=delay, cost=(head - tail) * 100 - delay)
    quickest = nx.shortest_path_length(graph, 0, size - 1, weight="delay")
    return RoundTrip(graph, 0, size - 1, 3 * quickest)


def _parallel_routes(rng: Generator, size: int) -> RoundTrip:
    """Routes of two links whose costs are close, so that rounding decides."""
    graph, typical = nx.empty_graph(max(size, 3)), rng.uniform(50, 900)
    last = len(graph) - 1
    for link in ((end, via) for via in range(1, last) for end in (0, last)):
        graph.add_edge(
            *link, delay=int(rng.integers(1, 9)), cost=round(rng.normal(1, 0.01) * typical)
        )
    return RoundTrip(graph, 0, last, max_delay=32)


ROUND_TRIP = Ground(
    sketch=lambda arguments: Sketch(_routing(arguments)),
    starts=(_ladder, _parallel_routes),
    finish=_first_to_last,
    size=8,
    variants={"directed": _one_way},
    rational=lambda _, route: _route_cost(route),
)
SERVER_MIX = Ground(
    sketch=_mix,
    starts=(_small_types, _near_ties),
    floor=lambda problem: problem.load * problem.types.unit_cost(problem.load),
    rational=lambda problem, mix: _price(problem.types, mix.counts),
    size=5,
)
_OPTIONAL = ("servers_per_site", "fixed")
_METRIC = Ground(
    sketch=_uncapacitated,
    starts=(_detour, _star),
    finish=lambda given: given | {"costs": _shortest(np.asarray(given["costs"], dtype=float))},
    rational=_plan_cost,
    size=8,
    optional=_OPTIONAL,
    variants={"fixed": partial(_fix_one, "site")},
)
FACILITY_LOCATION = Ground(
    sketch=_facilities,
    starts=(_harmonic,),
    rational=_plan_cost,
    size=6,
    optional=_OPTIONAL,
    variants=_variants("site"),
    for_method=dict.fromkeys(["primal-dual", "dual-fitting"], _METRIC),
)
REPLICA_PLACEMENT = Ground(
    sketch=_placement,
    starts=(_harmonic_star,),
    rational=_plan_cost,
    size=6,
    optional=_OPTIONAL,
    variants={"directed": _one_way} | _variants("node"),
)
