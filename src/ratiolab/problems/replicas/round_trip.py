"""The cheapest round trip within a delay bound (the paper's Problem 1)."""

import math
from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from ratiolab.basics.figures import in_full, versus
from ratiolab.basics.labels import counted, positions, some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InfeasibleError
from ratiolab.problems.base import Problem
from ratiolab.problems.replicas.graph import DelayGraph, GraphLike
from ratiolab.problems.replicas.routing import Route, Routing


class RoundTrip(Problem[Route]):
    """A path from `source` to `target` and a path back, whose delays add up to at most `max_delay`.

    Minimise `alpha` × the cost there + `beta` × the cost back.

    >>> import networkx as nx, ratiolab as rl
    >>> graph = nx.MultiGraph([(0, 1, dict(delay=1, cost=9)), (0, 1, dict(delay=5, cost=2))])
    >>> rl.solve(rl.RoundTrip(graph, 0, 1, max_delay=6, beta=2)).objective  # 9 + 2 × 2
    13.0
    """

    name = "round-trip"
    objective_name = "cost"

    def __init__(
        self,
        graph: GraphLike,
        source: Hashable,
        target: Hashable,
        max_delay: float,
        alpha: float = 1,
        beta: float = 1,
    ) -> None:
        self.routing = Routing(graph, max_delay, alpha, beta)
        self.graph = self.routing.graph
        self.source, self.target = _ends(self.graph, source, target)
        there, back = self.graph.shortest(self.graph.delays, np.array([self.target]))
        for delays, (u, v) in (there, (source, target)), (back, (target, source)):
            if math.isinf(delays[0, self.source]):
                raise InfeasibleError(f"no path leads from {some([u])} to {some([v])}")
        if (least := (there + back)[0, self.source]) > self.routing.limit:
            raise InfeasibleError(
                f"the quickest round trip from {some([source])} to {some([target])} "
                + versus("takes {}, but max_delay is {}", least, self.routing.max_delay)
            )

    @classmethod
    def one_way(
        cls, graph: GraphLike, source: Hashable, target: Hashable, max_delay: float
    ) -> Self:
        """The resource-constrained shortest path: an added arc leads back at once, for free."""
        parsed = DelayGraph(graph)
        start, end = parsed.labels[list(_ends(parsed, source, target))]
        arcs = parsed.to_networkx().to_directed()
        arcs.add_edge(end, start, delay=0.0, cost=0.0)
        return cls(arcs, start, end, max_delay)

    def whereabouts(self) -> Locations | None:
        return self.routing.graph.locations

    def check(self, solution: Route) -> float:
        return self.routing.check(solution, self.source, self.target)

    def solution(self, decisions: Any) -> Route:
        """From a pair of paths, there and back."""
        return self.routing.route(self.source, decisions)

    def arguments(self) -> dict[str, Any]:
        source, target = self.graph.labels[[self.source, self.target]]
        return {**self.routing.arguments(), "source": source, "target": target}

    @property
    def size(self) -> int:
        return len(self.graph)

    def summary(self) -> str:
        source, target = (some([self.graph.labels[end]]) for end in (self.source, self.target))
        nodes = counted(self.size, "node")
        return f"{nodes}, {source} to {target}, delay at most {in_full(self.routing.max_delay)}"


def _ends(graph: DelayGraph, source: Hashable, target: Hashable) -> tuple[int, int]:
    (start,) = positions(graph.labels, [source], "source")
    (end,) = positions(graph.labels, [target], "target")
    return int(start), int(end)
