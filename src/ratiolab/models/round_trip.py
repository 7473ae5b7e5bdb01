"""The cheapest round trip as a Pyomo model, indexed by the user's labels."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, chosen, keys, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import Ints
from ratiolab.problems.base import require
from ratiolab.problems.replicas import DelayGraph, RoundTrip, Route

_ARC = "arc a = (u, v)"
TWO_PATHS = Statement(
    "Σ_a cost[a] · (alpha · there[a] + beta · back[a])",
    (
        Row("path_there", "Σ_a M[v, a] · there[a] = b[v]", "node v"),
        Row("path_back", "Σ_a M[v, a] · back[a] = −b[v]", "node v"),
        Row("in_time", "Σ_a delay[a] · (there[a] + back[a]) ≤ D"),
        Row("onward_there", "rank_there[v] ≥ rank_there[u] + 1 − n · (1 − there[a])", _ARC),
        Row("onward_back", "rank_back[v] ≥ rank_back[u] + 1 − n · (1 − back[a])", _ARC),
    ),
    ("there[a] ∈ {0, 1}", "back[a] ∈ {0, 1}", "rank_there[v] ≥ 0", "rank_back[v] ≥ 0"),
    "M is 1 where arc a leaves node v and −1 where it enters. b is 1 at the source and −1 at the "
    "target. D is the delay bound. The ranks, below the number of nodes n, rule out cycles.",
)


def round_trip(problem: RoundTrip) -> Model:
    """The cheapest unit flows from the source to the target and back, within the delay bound.

    An arc is (tail, head, k), where k counts parallel arcs from 0. Each way's rank rises
    along its arcs (Miller, Tucker and Zemlin), so it has no cycle. No cheapest route has one
    anyway, but a rule such as "pass through v" could otherwise be met by a loop off the path.
    """
    graph, routing = problem.graph, problem.routing
    node, arcs = keys(graph.labels), link_keys(graph)
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc in arcs:
        leaving[arc[0]].append(arc)
        entering[arc[1]].append(arc)
    supply = Counter({node[problem.source]: 1})
    supply[node[problem.target]] -= 1

    m = pyo.ConcreteModel(problem.name)
    m.nodes = pyo.Set(initialize=node)
    m.arcs = pyo.Set(initialize=arcs, dimen=3)
    m.delay = parameter(m.arcs, graph.delays)
    m.cost = parameter(m.arcs, graph.costs)
    m.there = pyo.Var(m.arcs, domain=pyo.Binary)
    m.back = pyo.Var(m.arcs, domain=pyo.Binary)
    m.rank_there = pyo.Var(m.nodes, bounds=(0, len(node) - 1))
    m.rank_back = pyo.Var(m.nodes, bounds=(0, len(node) - 1))

    def onward(used: Any, rank: Any, arc: tuple[Any, ...]) -> Any:
        return rank[arc[1]] >= rank[arc[0]] + 1 - len(node) * (1 - used[arc])

    def balance(used: Any, v: Hashable, surplus: int) -> Any:
        if not (leaving[v] or entering[v]):
            return pyo.Constraint.Skip
        return sum(used[a] for a in leaving[v]) - sum(used[a] for a in entering[v]) == surplus

    m.path_there = pyo.Constraint(m.nodes, rule=lambda m, v: balance(m.there, v, supply[v]))
    m.path_back = pyo.Constraint(m.nodes, rule=lambda m, v: balance(m.back, v, -supply[v]))
    m.onward_there = pyo.Constraint(m.arcs, rule=lambda m, *a: onward(m.there, m.rank_there, a))
    m.onward_back = pyo.Constraint(m.arcs, rule=lambda m, *a: onward(m.back, m.rank_back, a))

    @m.Constraint()
    def in_time(m: Model) -> Any:
        if not graph.delays.any() or np.isinf(routing.max_delay):
            return pyo.Constraint.Skip
        return sum(m.delay[a] * (m.there[a] + m.back[a]) for a in m.arcs) <= routing.limit

    m.objective = pyo.Objective(
        expr=sum(m.cost[a] * (routing.alpha * m.there[a] + routing.beta * m.back[a]) for a in arcs)
    )
    return m


def link_keys(graph: DelayGraph) -> list[tuple[Any, Any, int]]:
    """Each one-way link as (tail, head, k), where k counts parallel ones from 0."""
    node, links = keys(graph.labels), []
    seen: Counter[tuple[int, int]] = Counter()
    for u, v in zip(graph.tails, graph.heads, strict=True):
        links.append((node[u], node[v], seen[u, v]))
        seen[u, v] += 1
    return links


def decode(problem: RoundTrip, m: Model) -> Route:
    """The paths that the variables hold."""
    graph, arcs = problem.graph, link_keys(problem.graph)

    def path(used: Any, start: int) -> Ints:
        taken = [index for index, arc in enumerate(arcs) if chosen(used[arc])]
        leaving, node, walked = {graph.tails[index]: index for index in taken}, start, []
        while node in leaving:
            walked.append(leaving.pop(node))
            node = graph.heads[walked[-1]]
        require(len(walked) == len(taken), f"the arcs of `{used.name}` do not form one path")
        return np.array(walked, dtype=np.int64)

    source, target = problem.source, problem.target
    return Route(problem.routing, source, path(m.there, source), path(m.back, target))


def encode(problem: RoundTrip, route: Route, m: Model) -> Encoded:
    """The variables that hold these paths."""
    arcs = link_keys(problem.graph)
    return {"there": {arcs[a]: 1 for a in route.there}, "back": {arcs[a]: 1 for a in route.back}}


ROUND_TRIP = Formulation(
    round_trip, decode, lambda p: 2 * len(p.graph.tails), encode=encode, mathematics=TWO_PATHS
)
