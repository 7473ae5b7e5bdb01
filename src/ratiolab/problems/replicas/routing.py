"""Round trips: how they are priced, which are allowed, and how they are shown."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import TOLERANCE, Ints, at_most
from ratiolab.basics.figures import figure, versus
from ratiolab.basics.labels import positions, some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.problems.base import Frozen, require
from ratiolab.problems.layers import Layers, Mapped, line_layer
from ratiolab.problems.replicas.graph import DelayGraph, GraphLike


class Routing(Frozen):
    """A graph, the bound on a round trip's delay, and the bandwidth of a request and a reply."""

    def __init__(
        self,
        graph: GraphLike,
        max_delay: float,
        alpha: float,
        beta: float,
        processing_time: float = 0,
    ) -> None:
        self.graph = DelayGraph(graph)
        self.max_delay = real_number(max_delay, "max_delay", finite=False)
        self.alpha, self.beta = real_number(alpha, "alpha"), real_number(beta, "beta")
        self.processing_time = real_number(processing_time, "processing_time")
        if self.processing_time > self.max_delay:
            times = self.processing_time, self.max_delay
            raise InfeasibleError(versus("processing_time is {}, but max_delay is {}", *times))
        # What methods keep to: 0.1 + 0.2 must fit in 0.3, and still pass the checker when the
        # same delays are added in another order.
        self.limit = self.max_delay * (1 + TOLERANCE / 2) - self.processing_time

    def check(self, route: "Route", client: int, site: int) -> float:
        """The cost of one request along `route`, which must lead to the site and back in time."""
        graph = self.graph
        trip = f"the route from {some([graph.labels[client]])} to {some([graph.labels[site]])}"
        for arcs, start, end in (route.there, client, site), (route.back, site, client):
            require(((arcs >= 0) & (arcs < len(graph.tails))).all(), f"{trip} has an unknown link")
            nodes = [start, *graph.heads[arcs].tolist()]
            require(nodes == [*graph.tails[arcs].tolist(), end], f"{trip} is not two paths")
            require(len(set(nodes)) == len(nodes), f"{trip} goes round in a circle")
        delay = math.fsum(graph.delays[route.there]) + math.fsum(graph.delays[route.back])
        delay += self.processing_time
        require(
            at_most(delay, self.max_delay),
            versus(trip + " takes {}, but max_delay is {}", delay, self.max_delay),
        )
        there, back = math.fsum(graph.costs[route.there]), math.fsum(graph.costs[route.back])
        return self.alpha * there + self.beta * back

    def route(self, start: int, paths: Any) -> "Route":
        """From the nodes passed there and back, in labels."""
        there, back = (self._arcs(path) for path in paths)
        return Route(self, start, there, back)

    def _arcs(self, path: Iterable[Hashable]) -> Ints:
        graph, arcs = self.graph, []
        for tail, head in pairwise(positions(graph.labels, path, "the path")):
            between = np.flatnonzero((graph.tails == tail) & (graph.heads == head))
            costs, delays = graph.costs[between], graph.delays[between]
            best = between[
                (costs == costs.min(initial=np.inf)) & (delays == delays.min(initial=np.inf))
            ]
            if not len(best):
                fault = "no link that is both cheapest and quickest" if len(between) else "no link"
                raise InputError(f"there is {fault} between {some(graph.labels[[tail, head]])}")
            arcs.append(best[0])
        return np.array(arcs, dtype=np.int64)

    def arguments(self) -> dict[str, Any]:
        """The arguments that the routing problems share."""
        figures = {"max_delay": self.max_delay, "alpha": self.alpha, "beta": self.beta}
        figures |= {"processing_time": self.processing_time} if self.processing_time else {}
        return {"graph": self.graph.to_networkx(), **figures}


@dataclass(frozen=True, eq=False, repr=False)
class Route(Mapped):
    """A round trip from the node at position `start`: the arcs there, and the arcs back."""

    routing: Routing
    start: int
    there: Ints
    back: Ints

    @property
    def path_there(self) -> list[Hashable]:
        """The nodes that a request passes, both ends included."""
        graph = self.routing.graph
        return list(graph.labels[[self.start, *graph.heads[self.there]]])

    @property
    def path_back(self) -> list[Hashable]:
        """The nodes that a reply passes."""
        graph = self.routing.graph
        return list(graph.labels[[*graph.tails[self.back], self.start]])

    @property
    def delay(self) -> float:
        """There and back, and any processing at the server."""
        on_links = math.fsum(self.routing.graph.delays[np.r_[self.there, self.back]])
        return on_links + self.routing.processing_time

    @property
    def cost(self) -> float:
        """Of one request and its reply."""
        routing, costs = self.routing, self.routing.graph.costs
        return float(
            routing.alpha * costs[self.there].sum() + routing.beta * costs[self.back].sum()
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each link in order; its delay and cost tell it from a parallel one."""
        table = self.routing.graph.table(np.r_[self.there, self.back])
        table.insert(0, "direction", ["there"] * len(self.there) + ["back"] * len(self.back))
        return table

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"links": self.to_frame()}

    def _whereabouts(self) -> Locations | None:
        return self.routing.graph.locations

    def _layers(self, where: Locations) -> Layers:
        segments = self.routing.graph.segments(np.r_[self.there, self.back])
        return {"links": line_layer(self.to_frame(), segments)}

    def to_dict(self) -> dict[str, Any]:
        paths = {"path_there": self.path_there, "path_back": self.path_back}
        return {**paths, "delay": self.delay, **super().to_dict()}

    def summary(self) -> str:
        delay = figure(self.delay, digits=7)
        return f"{written(self.path_there)}, back {written(self.path_back)}, delay {delay}"


def written(path: list[Hashable]) -> str:
    """A path as one line of text."""
    return " > ".join(map(str, path))
