"""Replica placement as a Pyomo model, with its routes fixed beforehand or left to the solver."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import (
    MAX_VARIABLES,
    Encoded,
    Formulation,
    Model,
    keys,
    parameter,
    whole,
)
from ratiolab.backends.notation import Row
from ratiolab.basics.arrays import Floats
from ratiolab.errors import InputError, NotApplicableError
from ratiolab.kernels.dynamic.trips import RouteTable
from ratiolab.models.facilities import (
    FACILITIES,
    decode_facilities,
    encode_facilities,
    facility_location,
    siting,
    with_variants,
)
from ratiolab.models.round_trip import link_keys
from ratiolab.problems.replicas import DelayGraph, ReplicaPlacement, ReplicaSolution, Route

ON_ROUTES = FACILITIES.amended(
    note="An arc's cost is that of the cheapest round trip within the delay bound."
)


def replica_placement(problem: ReplicaPlacement, formulation: str = "routes") -> Model:
    """`facility_location`, where cost[i, j] is that of the cheapest round trip in time.

    Links have no capacity, so nothing is lost by fixing the routes first (section II-B). The
    arcs are the pairs that have such a route, for the clients with demand. For a rule on links
    there is the formulation "links", which is `on_links`.
    """
    if _by_links(formulation):
        return on_links(problem)
    table = RouteTable(problem)
    m = facility_location(table.facility)
    m.name, m.route_table = problem.name, table
    return m


ON_LINKS = replace(
    FACILITIES, objective="Σ_j Σ_s price[j, s] · buy[j, s] + Σ_a cost[a] · bandwidth[a]"
).amended(
    Row("routed_there", "Σ_p there[i, j, p] = assign[i, j]", "arc (i, j)"),
    Row("routed_back", "Σ_q back[i, j, q] = assign[i, j]", "arc (i, j)"),
    Row(
        "in_time",
        "Σ_{p ∈ S(c)} there[i, j, p] ≤ Σ_{q < c} back[i, j, q]",
        "arc (i, j), number c",
    ),
    Row(
        "bandwidth",
        "bandwidth[a] = alpha · Σ_{P(a)} there[i, j, p] + beta · Σ_{Q(a)} back[i, j, q]",
        "link a",
    ),
    variables=["there[i, j, p] ∈ ℕ", "back[i, j, q] ∈ ℕ"],
    note="p and q number the simple paths from i to j and back, from 0 for the quickest. S(c) has "
    "the paths there that leave time for at most the c quickest ways back. P(a) and Q(a) have the "
    "paths there and back, of all arcs, that cross link a.",
)


def on_links(problem: ReplicaPlacement) -> Model:
    """The whole problem of section II-A, in which a load may be split over any routes in time.

    `there` and `back` are the loads on the paths. By Hall's theorem, `in_time` lets them be paired
    into round trips in time, so the pairs need no variables. A link in `links` is (tail, head, k).

    >>> import networkx as nx, ratiolab as rl
    >>> ring = nx.cycle_graph("abc")
    >>> nx.set_edge_attributes(ring, 1, "delay"), nx.set_edge_attributes(ring, 1, "cost")
    (None, None)
    >>> m = on_links(rl.ReplicaPlacement(ring, {"a": 5}, [(9, 1)], max_delay=3, sites=["b"]))
    >>> print(m.bandwidth["a", "c", 0].expr)
    there[a,b,1]
    """
    graph, routing = problem.graph, problem.routing
    there, back = _paths(problem)
    allowed = np.zeros((problem.size, len(problem.sites)), dtype=bool)
    for pair in there:
        allowed[pair] = True
    m = siting(problem, allowed)
    m.paths = ways = _Ways(*(dict(zip(m.arcs, way.values(), strict=True)) for way in (there, back)))
    m.links = pyo.Set(initialize=link_keys(graph), dimen=3)
    m.cost, m.delay = parameter(m.links, graph.costs), parameter(m.links, graph.delays)
    crossing = defaultdict(list)
    for name, way, size in ("there", ways.there, routing.alpha), ("back", ways.back, routing.beta):
        paths = {(*arc, p): path for arc in m.arcs for p, path in enumerate(way[arc])}
        m.add_component(name, load := pyo.Var(list(paths), domain=pyo.NonNegativeIntegers))
        for index, path in paths.items():
            for link in path.links:
                crossing[link].append(size * load[index])
    bandwidth = {link: pyo.quicksum(crossing[a]) for a, link in enumerate(m.links)}
    m.bandwidth = pyo.Expression(m.links, initialize=bandwidth)

    @m.Constraint(m.arcs)
    def routed_there(m: Model, i: Hashable, j: Hashable) -> Any:
        return sum(m.there[i, j, p] for p in range(len(ways.there[i, j]))) == m.assign[i, j]

    @m.Constraint(m.arcs)
    def routed_back(m: Model, i: Hashable, j: Hashable) -> Any:
        return sum(m.back[i, j, q] for q in range(len(ways.back[i, j]))) == m.assign[i, j]

    hurried = {(*arc, c): p for arc in m.arcs for c, p in ways.hurried(arc, routing.limit).items()}

    @m.Constraint(list(hurried))
    def in_time(m: Model, i: Hashable, j: Hashable, c: int) -> Any:
        slow = range(hurried[i, j, c], len(ways.there[i, j]))
        return sum(m.there[i, j, p] for p in slow) <= sum(m.back[i, j, q] for q in range(c))

    servers = sum(m.price[t] * m.buy[t] for t in m.types)
    m.objective = pyo.Objective(expr=servers + sum(m.cost[a] * m.bandwidth[a] for a in m.links))
    return m


def _by_links(formulation: str) -> bool:
    if formulation not in ("routes", "links"):
        raise InputError(f"formulation must be 'routes' or 'links', not {formulation!r}")
    return formulation == "links"


@dataclass(frozen=True, order=True)
class _Path:
    delay: float
    links: tuple[int, ...]


@dataclass(frozen=True)
class _Ways:
    """For each arc, the paths there and the paths back that some round trip in time can take."""

    there: dict[Any, list[_Path]]
    back: dict[Any, list[_Path]]

    def hurried(self, arc: Any, limit: float) -> dict[int, int]:
        """c -> the first path there that leaves time for only c of the ways back."""
        delays = [path.delay for path in self.back[arc]]
        fitting = np.searchsorted(delays, [limit - path.delay for path in self.there[arc]], "right")
        runs = groupby(range(len(fitting)), key=lambda p: int(fitting[p]))
        return {c: next(run) for c, run in runs if c < len(delays)}

    def __deepcopy__(self, memo: object) -> "_Ways":
        return self


def _paths(problem: ReplicaPlacement) -> list[dict[tuple[int, int], list[_Path]]]:
    """There and back, by the positions of client and site, the quickest first."""
    graph, limit, everywhere = problem.graph, problem.routing.limit, np.arange(problem.size)
    leaving = [np.flatnonzero(graph.tails == node).tolist() for node in everywhere]
    to = graph.shortest(graph.delays, everywhere)[0]  # to[end, start]
    there, back, room = {}, {}, MAX_VARIABLES // 5  # a path has an entry for each of its links
    for i in np.flatnonzero(problem.demand).tolist():
        for j, site in enumerate(problem.site_nodes.tolist()):
            if np.isfinite(trip := to[site, i] + to[i, site]) and trip <= limit:
                there[i, j] = _simple(graph, leaving, i, to[site], site, limit - to[i, site], room)
                back[i, j] = _simple(graph, leaving, site, to[i], i, limit - to[site, i], room)
                room -= len(there[i, j]) + len(back[i, j])
    return [there, back]


def _simple(
    graph: DelayGraph,
    leaving: list[list[int]],
    start: int,
    ahead: Floats,
    end: int,
    limit: float,
    most: int,
) -> list[_Path]:
    """The simple paths within the limit. `ahead` is each node's least delay to the end."""
    found, waiting, steps = list[_Path](), [([start], _Path(0.0, ()))], 0
    while waiting:
        nodes, path = waiting.pop()
        if len(found) > most or (steps := steps + 1) > 20 * MAX_VARIABLES // 5:
            raise NotApplicableError(
                "the formulation 'links' has a variable for each path within the delay bound, and "
                f"there are over {MAX_VARIABLES // 5:,}; lower max_delay, or name fewer sites"
            )
        if nodes[-1] == end:
            found.append(path)
            continue
        for link in leaving[nodes[-1]]:
            head, delay = int(graph.heads[link]), path.delay + float(graph.delays[link])
            if head not in nodes and np.isfinite(ahead[head]) and delay + ahead[head] <= limit:
                waiting.append(([*nodes, head], _Path(delay, (*path.links, link))))
    return sorted(found)


def decode(problem: ReplicaPlacement, m: Model) -> ReplicaSolution:
    """The plan that the variables hold, with its routes."""
    plan = decode_facilities(problem, m)
    if not hasattr(m, "paths"):
        table: RouteTable = m.route_table
        return table.routed(plan)
    client, site, rows, routes = keys(problem.clients), keys(problem.sites), [], []
    for i, j in zip(plan.clients.tolist(), plan.sites.tolist(), strict=True):
        for there, back, amount in _round_trips(m, (client[i], site[j])):
            rows.append((i, j, amount))
            ways = (np.array(path.links, dtype=np.int64) for path in (there, back))
            routes.append(Route(problem.routing, i, *ways))
    clients, sites, amounts = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return ReplicaSolution(problem, clients, sites, amounts, plan.counts, tuple(routes))


def _round_trips(m: Model, arc: tuple[Any, Any]) -> list[tuple[_Path, _Path, int]]:
    """Pair the slowest ways there with the quickest ways back."""
    there, back = (
        {path: n for p, path in enumerate(paths[arc]) if (n := whole(load[*arc, p]))}
        for paths, load in ((m.paths.there, m.there), (m.paths.back, m.back))
    )
    trips = []
    while there and back:
        slow, quick = max(there), min(back)
        trips.append((slow, quick, amount := min(there[slow], back[quick])))
        for loads, path in (there, slow), (back, quick):
            loads[path] -= amount
            if not loads[path]:
                del loads[path]
    return trips


def encode(problem: ReplicaPlacement, plan: ReplicaSolution, m: Model) -> Encoded:
    """The variables that hold this plan."""
    values = encode_facilities(problem, plan, m)
    client, site = keys(problem.clients), keys(problem.sites)
    for name in ("there", "back") if hasattr(m, "paths") else ():
        values[name] = loads = Counter[Any]()
        for i, j, amount, route in zip(
            plan.clients, plan.sites, plan.amounts.tolist(), plan.routes, strict=True
        ):
            paths = getattr(m.paths, name).get(arc := (client[i], site[j]), [])
            links = tuple(getattr(route, name).tolist())
            loads.update({(*arc, p): amount for p, path in enumerate(paths) if path.links == links})
    return values


def _variables(problem: ReplicaPlacement) -> int:
    return int(np.count_nonzero(problem.demand)) * len(problem.sites) + sum(map(len, problem.types))


REPLICA_PLACEMENT = Formulation(
    replica_placement,
    decode,
    _variables,
    encode=encode,
    mathematics=lambda p, formulation="routes": with_variants(
        ON_LINKS if _by_links(formulation) else ON_ROUTES, p
    ),
)
