"""The centre problems on connected networks: as the paper has them, and in their variants."""

import math
from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator

from ratiolab.basics.arrays import Floats
from ratiolab.basics.links import Links
from ratiolab.errors import InputError
from ratiolab.hunting import tables
from ratiolab.hunting.ground import Arguments, Ground, Variant
from ratiolab.hunting.moves import pick
from ratiolab.hunting.rational import fraction, path_lengths, total
from ratiolab.hunting.sketch import Sketch, Table
from ratiolab.kernels.tiny.few_sites import OPEN, lightest_sites
from ratiolab.problems.centers import (
    BalancedCenters,
    CenterProblem,
    CenterSolution,
    WeightedCenters,
)
from ratiolab.problems.network import Network


def unit_tree(rng: Generator, size: int) -> Network:
    """From a path to a bush, in any order. The contractions carry clients furthest on trees."""
    children = np.arange(1, size)
    parents = np.maximum(children - rng.geometric(pick(rng, (1, 0.7, 0.3)), size - 1), 0)
    name = rng.permutation(size)
    return Network(range(size), Links(name[parents], name[children], np.ones(size - 1)))


def _full_tree(rng: Generator, size: int) -> BalancedCenters:
    """No room to spare."""
    capacity = int(rng.integers(2, max(size // 2, 2) + 1))
    return BalancedCenters(unit_tree(rng, size), math.ceil(size / capacity), capacity)


def _open_tree(rng: Generator, size: int) -> BalancedCenters:
    return BalancedCenters(unit_tree(rng, size), int(rng.integers(1, size // 3 + 2)))


def _clusters(rng: Generator, count: int, capacity: int) -> nx.Graph:
    """Stars of `capacity` nodes, joined in a long tree. Their hubs are an optimum of radius 1."""
    graph, reach = nx.empty_graph(count * capacity), pick(rng, (1, 1, capacity, 3 * capacity))
    bridge = pick(rng, (1, int(rng.integers(1, 13))))
    for first in range(0, len(graph), capacity):
        hub = first + int(rng.integers(capacity))
        spokes = ((hub, v) for v in range(first, first + capacity) if v != hub)
        graph.add_edges_from(spokes, weight=1)
        if first:
            graph.add_edge(first, max(first - int(rng.integers(1, reach + 1)), 0), weight=bridge)
    return graph


def _planted(rng: Generator, size: int) -> BalancedCenters:
    capacity = int(rng.integers(2, max(min(size // 2, 5), 2) + 1))
    count = max(size // capacity, 1)
    return BalancedCenters(_clusters(rng, count, capacity), count, capacity)


def _cramped(rng: Generator, size: int) -> BalancedCenters:
    """Six nodes on which Log-Centers fails at the optimal threshold, far from other clusters."""
    pairs = max((size - 6) // 2, 1)
    cramped = nx.Graph([(0, 1), (1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (4, 5)])
    nx.set_edge_attributes(cramped, 1, "weight")
    graph = nx.disjoint_union(cramped, _clusters(rng, pairs, 2))
    graph.add_edge(5, int(rng.integers(6, len(graph))), weight=int(rng.integers(1, 10)))
    return BalancedCenters(graph, 3 + pairs, 2)


def _cheap_end(rng: Generator, size: int) -> WeightedCenters:
    """Weights that rise from one end draw the centres to it. The budget buys the hubs."""
    planted = _planted(rng, size)
    weights = np.arange(1, planted.size + 1)
    budget = weights.reshape(planted.k, -1).max(axis=1).sum()
    return WeightedCenters(planted.network, weights, budget, planted.capacity)


def shared(arguments: Arguments) -> dict[str, Table]:
    """The tables that all these problems have."""
    capacity = arguments["capacity"]
    return {
        "network": tables.network(arguments["network"]),
        "capacity": for_each_node(arguments, "capacity", optional=True)
        if np.ndim(capacity)
        else tables.counter(capacity, optional=True),
    }


def for_each_node(arguments: Arguments, name: str, **rules: Any) -> Table:
    """A user's instance may have figures only for its sites. Any node of a sketch can be one."""
    figures = np.resize(arguments[name], len(arguments["network"]))
    return tables.array(figures, "node", least=1, measure=False, **rules)


def _assignment(arguments: Arguments) -> Sketch:
    centers = tables.subset(arguments["centers"], len(arguments["network"]), "node")
    return Sketch(shared(arguments) | {"centers": centers, "copies": tables.counter(1, most=3)})


def _balanced(arguments: Arguments) -> Sketch:
    return Sketch(shared(arguments) | {"k": tables.counter(arguments["k"])})


def _weighted(arguments: Arguments) -> Sketch:
    weights = for_each_node(arguments, "weights")
    budget = tables.number(arguments["budget"], measure=False, most=10_000)
    return Sketch(shared(arguments) | {"weights": weights, "budget": budget})


def _tighten(rng: Generator, problem: BalancedCenters) -> BalancedCenters | None:
    """Leave no room to spare, which is where a capacity does its harm."""
    if problem.variants() or problem.side_constraints or problem.capacity is None:
        return None
    k = problem.k + pick(rng, (-1, 0, 1))
    return BalancedCenters(problem.network, k, math.ceil(problem.size / max(k, 1)))


def by_node(arguments: Arguments) -> Arguments:
    """Figures as mappings if they may name nodes that are no sites. The network is connected."""
    if np.isinf(arguments["network"].distances).any():
        raise InputError("the network is not connected")
    figures = {name: arguments.get(name) for name in ("weights", "capacity")}
    varied = {name: own for name, own in figures.items() if isinstance(own, np.ndarray)}
    if "sites" in arguments or "centers" in arguments:
        return arguments | {name: dict(enumerate(own)) for name, own in varied.items()}
    return arguments


def _enough(limit: str, arguments: Arguments) -> Arguments:
    """Raise k or the budget to what the nodes need, so that a network can grow."""
    size, capacity = len(arguments["network"]), arguments.get("capacity")
    load = arguments["demand"].sum() if "demand" in arguments else size
    needed = 1 if capacity is None else math.ceil(load / np.max(capacity))
    least = np.sort(arguments.get("weights", np.ones(size, dtype=int)))[:needed].sum().item()
    return by_node(arguments) | {limit: max(arguments.get(limit, 0), least)}


def radius(problem: CenterProblem, solution: CenterSolution) -> Fraction | None:
    """The radius in fractions, if the loads are within the capacities and the outliers."""
    unserved = total(problem.demands[solution.unserved])
    if problem.serves_all and unserved > fraction(problem.outliers):
        return None
    for site in solution.opened:
        load = total(problem.demands[solution.clients[solution.servers == site]])
        if (room := problem.capacities[site]) < math.inf and load > fraction(room):
            return None
    lengths = path_lengths(problem.network)
    pairs = zip(solution.clients, problem.places.home[solution.servers], strict=True)
    return Fraction(max((lengths[client][site] for client, site in pairs), default=0))


def _within_budget(problem: Any, solution: CenterSolution) -> Fraction | None:
    affordable = total(problem.weights[solution.opened]) <= fraction(problem.budget)
    return radius(problem, solution) if affordable else None


def lightest(problem: CenterProblem, weights: Floats, radius: float, budget: float) -> float:
    """The least weight of centres that serve within the radius, if it is within the budget."""
    state = np.zeros(len(weights), np.int64)
    state[problem.fixed] = OPEN
    capacity = np.minimum(problem.capacities, problem.size).astype(np.int64)
    reach = np.ascontiguousarray(problem.places.distances <= radius)
    sites = np.array(weights, np.float64), capacity, problem.own.copy(), state
    return lightest_sites(reach, *sites, int(problem.outliers), float(budget))


def _least_radius(problem: BalancedCenters | WeightedCenters, cutoff: float) -> float | None:
    if not problem.unit_demand:
        return None

    def suffices(radius: float) -> bool:
        return lightest(problem, problem.weights, radius, problem.budget) < math.inf

    distances = problem.places.distances
    radii = sorted({0.0, *distances[(distances <= cutoff) & (distances < math.inf)].tolist()})
    if not suffices(radii[-1]):
        return cutoff
    return radii[bisect_left(radii, True, hi=len(radii) - 1, key=suffices)]


def _some_nodes(name: str, share: float, rng: Generator, sketch: Sketch) -> Sketch:
    size = sketch.lengths["node"]
    nodes = [int(rng.integers(size)), *np.flatnonzero(rng.random(size) < share)]
    return sketch.having(name, tables.subset(nodes, size, "node"))


def _figures(name: str, most: int, rng: Generator, sketch: Sketch) -> Sketch:
    figures = rng.integers(1, most + 1, sketch.lengths["node"])
    return sketch.having(name, tables.array(figures, "node", least=1, measure=False))


def _one_way(rng: Generator, sketch: Sketch) -> Sketch:
    table = tables.network(sketch.arguments()["network"], symmetric=False)
    return sketch.having("network", tables.jittered(rng, table))


VARIANTS: dict[str, Variant] = {
    "sites": partial(_some_nodes, "sites", 0.6),
    "fixed": partial(_some_nodes, "fixed", 0),
    "demand": partial(_figures, "demand", 3),
    "capacities": partial(_figures, "capacity", 9),
    "self_serving": lambda _, sketch: replace(sketch, constants={"self_serving": False}),
    "directed": _one_way,
}


def _uncapacitated(ground: Ground, **more: Table) -> Ground:
    """The same ground without a capacity, with any nodes as sites, and with more tables."""

    def sketch(arguments: Arguments) -> Sketch:
        plain, size = dict(ground.sketch(arguments).tables), len(arguments["network"])
        del plain["capacity"]
        return Sketch(plain | {"sites": tables.subset(range(size), size, "node")} | more)

    return replace(ground, sketch=sketch)


_OUTLIERS = tables.counter(1, least=0)
_BALANCED = Ground(
    sketch=_balanced,
    starts=(_full_tree, _open_tree, _planted, _cramped),
    moves=(_tighten,),
    finish=partial(_enough, "k"),
    witness=_least_radius,
    rational=_within_budget,
    size=16,
    optional=("outliers",),
    variants=VARIANTS | {"outliers": lambda _, sketch: sketch.having("outliers", _OUTLIERS)},
)
_WEIGHTED = Ground(
    sketch=_weighted,
    starts=(_cheap_end,),
    finish=partial(_enough, "budget"),
    witness=_least_radius,
    rational=_within_budget,
    size=16,
    variants=VARIANTS,
)

CENTER_ASSIGNMENT = Ground(
    sketch=_assignment,
    finish=by_node,
    rational=radius,
    size=8,
    variants={name: VARIANTS[name] for name in VARIANTS if name not in ("sites", "fixed")},
)
BALANCED_CENTERS = replace(
    _BALANCED,
    for_method={
        "khuller-sussmann": replace(
            _BALANCED, finish=lambda given: _enough("k", given) | {"self_serving": False}
        ),
        "supplier": _uncapacitated(_BALANCED),
        "greedy-disks": _uncapacitated(_BALANCED, outliers=_OUTLIERS),
    },
)
WEIGHTED_CENTERS = replace(_WEIGHTED, for_method={"supplier": _uncapacitated(_WEIGHTED)})
