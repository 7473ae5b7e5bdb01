"""A solution from the tables that `Solution.to_dict` made of it, which are in the user's labels."""

import ast
import json
from collections.abc import Iterable, Iterator, Mapping
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import some
from ratiolab.basics.locations import DEGREES
from ratiolab.errors import InputError
from ratiolab.harness.strict_json import to_json
from ratiolab.problems.areas.partition import AreaPartition, AreaSolution
from ratiolab.problems.balancing import Orientation
from ratiolab.problems.balancing.base import BalancingProblem
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.covering import Dispersion, SetCover, TolerantSet
from ratiolab.problems.delay.base import DelayProblem
from ratiolab.problems.median import PMedian
from ratiolab.problems.replicas import FacilityLocation, ReplicaPlacement, RoundTrip, ServerMix
from ratiolab.problems.replicas.facility import FacilitySolution
from ratiolab.problems.replicas.graph import DelayGraph
from ratiolab.problems.replicas.placement import ReplicaSolution
from ratiolab.problems.replicas.routing import Route
from ratiolab.reading.systems import on_earth, transformed

Rows = list[dict[str, Any]]
Tables = Mapping[str, Any]

_AMBIGUOUS = -1


def hashable(item: Any) -> Any:
    """JSON writes a tuple as a list.

    >>> hashable([1, ["a", 2]])
    (1, ('a', 2))
    """
    return tuple(map(hashable, item)) if isinstance(item, list) else item


def _key(written: Any) -> Any:
    """What identifies a label in JSON. A frozenset is text there, in an order that varies."""
    if isinstance(written, list):
        return tuple(map(_key, written))
    if isinstance(written, str) and written.startswith("frozenset("):
        try:
            tree = ast.parse(written, mode="eval")
        except SyntaxError:
            return written
        for node in reversed(list(ast.walk(tree))):
            if isinstance(node, ast.Set):
                node.elts.sort(key=ast.dump)
        return ast.dump(tree)
    return written


def _positions(labels: pd.Index, written: Iterable[Any]) -> Ints:
    """Where the labels are that the file wrote like this."""
    known: dict[Any, int] = {}
    for position, label in enumerate(json.loads(to_json(list(labels)))):
        key = _key(label)
        known[key] = _AMBIGUOUS if key in known else position
    found = []
    for label in written:
        if (key := _key(label)) not in known:
            raise InputError(f"the instance has no {some([hashable(label)])}")
        if known[key] == _AMBIGUOUS:
            raise InputError(f"two labels of the instance are written as {some([label])}")
        found.append(known[key])
    return np.array(found, dtype=np.int64)


def _column(labels: pd.Index, rows: Rows, name: str) -> Ints:
    return _positions(labels, (row[name] for row in rows))


@singledispatch
def rebuilt(problem: Problem[Any], tables: Tables) -> Any:
    """The solution, not yet checked. A user's problem gets the decisions that its table lists."""
    rows = tables.get("assignment")
    if rows is not None and all(row.keys() == {"chosen"} for row in rows):
        return problem.solution([hashable(row["chosen"]) for row in rows])
    if rows is not None and all(row.keys() == {"client", "server"} for row in rows):
        return problem.solution({hashable(row["client"]): hashable(row["server"]) for row in rows})
    raise NotImplementedError


@rebuilt.register
def _centers(problem: CenterProblem, tables: Tables) -> Solution:
    places = problem.places
    # JSON has null for a label that is None, and also for a distance that is infinite.
    served = [
        row for row in tables["assignment"] if (row["server"], row["distance"]) != (None,) * 2
    ]
    solution = CenterSolution(
        places,
        _positions(places.sites, tables["centers"]),
        _column(places.clients, served, "client"),
        _column(places.sites, served, "server"),
    )
    return problem.weighed(solution) if isinstance(problem, PMedian) else solution


@rebuilt.register
def _dispersion(problem: Dispersion, tables: Tables) -> Solution:
    sites = problem.places.sites
    return problem.solution(sites[_positions(sites, tables["centers"])])


@rebuilt.register
def _set_cover(problem: SetCover, tables: Tables) -> Solution:
    return problem.solution(problem.labels[_column(problem.labels, tables["sets"], "set")])


@rebuilt.register
def _tolerant(problem: TolerantSet, tables: Tables) -> Solution:
    nodes = problem.network.labels
    return problem.solution(nodes[_positions(nodes, tables["centers"])])


@rebuilt.register
def _assignment(problem: DelayProblem | BalancingProblem, tables: Tables) -> Solution:
    rows, server = tables["assignment"], np.full(problem.size, -1)
    server[_column(problem.clients, rows, "client")] = _column(problem.servers, rows, "server")
    return problem.assigned(server)


@rebuilt.register
def _orientation(problem: Orientation, tables: Tables) -> Solution:
    """Edges are told by their ends, since the instance may list them in another order."""
    rows, nodes = tables["assignment"], problem.servers
    saved = np.c_[_column(nodes, rows, "tail"), _column(nodes, rows, "head")]
    own = np.c_[problem.links.tails, problem.links.heads]
    saved_order, own_order = (np.lexsort(np.sort(ends).T) for ends in (saved, own))
    if not np.array_equal(np.sort(saved[saved_order]), np.sort(own[own_order])):
        raise InputError("the instance has other edges")
    tails = np.empty(problem.size, dtype=np.int64)
    tails[own_order] = saved[saved_order, 0]
    return problem.assigned(tails)


def _counts(types: int, rows: Rows) -> Ints:
    bought = {row["type"]: row["count"] for row in rows}
    if unknown := bought.keys() - range(types):
        raise InputError(f"the instance has no server type {some(unknown)}")
    return np.array([bought.get(kind, 0) for kind in range(types)])


@rebuilt.register
def _mix(problem: ServerMix, tables: Tables) -> Solution:
    return problem.solution(_counts(len(problem.types), tables["servers"]))


def _plan(
    problem: FacilityLocation | ReplicaPlacement, tables: Tables
) -> tuple[Ints, Ints, Ints, tuple[Ints, ...]]:
    """The arrays of a `FacilitySolution`."""
    rows, servers = tables["assignment"], tables["servers"]
    bought: list[Rows] = [[] for _ in problem.sites]
    for site, row in zip(_column(problem.sites, servers, "site"), servers, strict=True):
        bought[site].append(row)
    return (
        _column(problem.clients, rows, "client"),
        _column(problem.sites, rows, "site"),
        np.array([0, *(row["load"] for row in rows)])[1:],  # whole numbers, even if there are none
        tuple(map(_counts, map(len, problem.types), bought)),
    )


@rebuilt.register
def _facilities(problem: FacilityLocation, tables: Tables) -> Solution:
    return FacilitySolution(problem, *_plan(problem, tables))


def _arcs(graph: DelayGraph, links: Rows) -> Iterator[int]:
    """The arc of each row. Its delay and cost tell it from a parallel one."""
    arcs = zip(graph.tails, graph.heads, graph.delays, graph.costs, strict=True)
    known = {arc: position for position, arc in enumerate(arcs)}
    tails, heads = (_column(graph.labels, links, end) for end in ("source", "target"))
    for tail, head, row in zip(tails, heads, links, strict=True):
        if (arc := (tail, head, row["delay"], row["cost"])) not in known:
            ends = some(graph.labels[[tail, head]])
            raise InputError(f"the instance has no link of that delay and cost between {ends}")
        yield known[arc]


def _path(graph: DelayGraph, arcs: Iterator[int], start: int, end: int) -> Ints:
    """The next arcs, up to the first that arrives: a path passes no node twice."""
    path, node = [], start
    while node != end:
        if (arc := next(arcs, None)) is None:
            raise InputError(f"a route does not reach {some(graph.labels[[end]])}")
        path.append(arc)
        node = graph.heads[arc]
    return np.array(path, dtype=np.int64)


def _route(
    problem: RoundTrip | ReplicaPlacement, arcs: Iterator[int], start: int, end: int
) -> Route:
    there = _path(problem.graph, arcs, start, end)
    return Route(problem.routing, start, there, _path(problem.graph, arcs, end, start))


@rebuilt.register
def _round_trip(problem: RoundTrip, tables: Tables) -> Solution:
    return _route(problem, _arcs(problem.graph, tables["links"]), problem.source, problem.target)


@rebuilt.register
def _replicas(problem: ReplicaPlacement, tables: Tables) -> Solution:
    plan, arcs = _plan(problem, tables), _arcs(problem.graph, tables["links"])
    ends = zip(plan[0].tolist(), problem.site_nodes[plan[1]].tolist(), strict=True)
    return ReplicaSolution(problem, *plan, tuple(_route(problem, arcs, *pair) for pair in ends))


@rebuilt.register
def _areas(problem: AreaPartition, tables: Tables) -> Solution:
    """The regions are GeoJSON: in degrees if they are on Earth, and cut at the 180th meridian."""
    chart, regions = problem.chart, tables["regions"]
    order = np.argsort(_column(problem.labels, tables["assignment"], "facility"))
    shapes = [shape(regions["features"][row]["geometry"]) for row in order]
    if system := on_earth(chart.system):
        plane = chart.plane or system
        # Vertex by vertex: the file has split each edge that the projection bends.
        moved = shapely.transform(shapes, lambda xy: transformed(xy, DEGREES, plane))
        shapes = [shapely.union_all(shapely.buffer(shapely.get_parts(x), 0)) for x in moved]
    return AreaSolution(problem, tuple(shapes))
