"""Round trips between one site and all its clients, from two runs of Pareto labels.

This is the paper's Algorithm 1. It lies below the solvers because the model of replica placement
takes its route costs from it too.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.dynamic.pareto import (
    ARC,
    COST,
    PARENT,
    Adjacency,
    Labels,
    join,
    pareto_labels,
)
from ratiolab.problems.replicas import (
    FacilitySolution,
    ReplicaPlacement,
    ReplicaSolution,
    Route,
    Routing,
)


class Tree:
    """The paths that end in the labels `tips`, without the many labels that they do not use."""

    def __init__(self, links: Ints, tips: Ints) -> None:
        used, labels = np.zeros(len(links), dtype=bool), tips
        used[0] = True
        while len(labels := labels[~used[labels]]):
            used[labels] = True
            labels = links[labels, PARENT]
        place = np.cumsum(used) - 1
        self.parents, self.arcs, self.tips = (
            place[links[used, PARENT]],
            links[used, ARC],
            place[tips],
        )

    def path(self, index: int) -> Ints:
        """The arcs between a tip and the root, starting at the tip."""
        label, arcs = self.tips[index], []
        while label:
            arcs.append(self.arcs[label])
            label = self.parents[label]
        return np.array(arcs, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Trips:
    """A round trip to one site for each of `clients`, and its true cost."""

    routing: Routing
    clients: Ints
    costs: Floats
    there: Tree
    back: Tree

    def route(self, client: int) -> Route:
        (index,) = np.flatnonzero(self.clients == client).tolist()
        return Route(self.routing, client, self.there.path(index), self.back.path(index)[::-1])


@dataclass(frozen=True, eq=False)
class Search:
    """Each node's lightest round trip to one site; its weight is infinite if none is in time."""

    routing: Routing
    weights: Floats
    there: Labels
    back: Labels
    pairs: Ints

    def trips(self, clients: Ints) -> Trips:
        """The round trips of those clients that have one."""
        clients = clients[np.isfinite(self.weights[clients])]
        there, back = self.pairs[:, clients]
        costs = self.routing.alpha * self.there.figures[there, COST]
        costs += self.routing.beta * self.back.figures[back, COST]
        trees = Tree(self.there.links, there), Tree(self.back.links, back)
        return Trips(self.routing, clients, costs, *trees)


class Router:
    """Searches a graph from its sites: against the arcs for requests, along them for replies."""

    def __init__(self, routing: Routing) -> None:
        self.routing, graph = routing, routing.graph
        self.along = Adjacency.of(len(graph), graph.tails, graph.heads, graph.delays, graph.costs)
        self.against = Adjacency.of(len(graph), graph.heads, graph.tails, graph.delays, graph.costs)

    def search(
        self,
        site: int,
        weights: Floats | tuple[Floats, Floats],
        *,
        budget: float = np.inf,
        bottleneck: bool = False,
        every_label: bool = True,
    ) -> Search:
        """Equation (7) for every client: the least weight there and back within the delay bound.

        One array of `weights` counts alpha times there and beta times back. A pair of arrays
        gives the weights there and back as they are. No path may weigh more than `budget`.
        Without `every_label`, paths too slow for any round trip may be left out; the paper keeps
        them.
        """
        routing, limit = self.routing, self.routing.limit
        if isinstance(weights, tuple):
            (outward, homeward), factors = weights, (1.0, 1.0)
        else:
            outward = homeward = weights.copy()
            factors = routing.alpha, routing.beta
        alike = not routing.graph.directed and outward is homeward
        returning = alike and budget == np.inf and not every_label
        back = pareto_labels(self.along, homeward, site, limit, budget, bottleneck, returning)
        if not alike:
            there = pareto_labels(self.against, outward, site, limit, budget, bottleneck)
        else:  # the same paths serve, with each arc swapped for its reverse
            there = back._replace(links=back.links.copy())
            there.links[:, ARC] ^= 1
        size = len(routing.graph)
        least, pairs = np.full(size, np.inf), np.zeros((2, size), dtype=np.int64)
        labels = there.figures, there.links, back.figures, back.links, back.last.copy()
        join(*labels, *factors, limit, least, pairs)
        return Search(routing, least, there, back, pairs)


Rule = Callable[[Router, int, Ints], list[Trips]]
"""Chooses round trips to a site for those of some clients that can reach it in time."""


def cheapest(router: Router, site: int, clients: Ints) -> list[Trips]:
    """The cheapest round trips within the delay bound."""
    return [router.search(site, router.routing.graph.costs, every_label=False).trips(clients)]


class RouteTable:
    """A round trip for each client and site. `facility` is the problem that they leave."""

    def __init__(self, problem: ReplicaPlacement, rule: Rule = cheapest) -> None:
        self.problem, self.trips = problem, []
        router, clients = Router(problem.routing), np.flatnonzero(problem.demand)
        costs = np.full((problem.size, len(problem.sites)), np.inf)
        for j, site in enumerate(problem.site_nodes.tolist()):
            clock.report(f"routes to site {j + 1:,} of {len(problem.sites):,}")
            self.trips.append(rule(router, site, clients))
            for trips in self.trips[j]:
                costs[trips.clients, j] = trips.costs
        self.facility = problem.given_routes(costs)

    def routed(self, plan: FacilitySolution) -> ReplicaSolution:
        """A solution of `facility`, with its routes."""
        routes = [
            next(trips for trips in self.trips[j] if i in trips.clients).route(i)
            for i, j in zip(plan.clients.tolist(), plan.sites.tolist(), strict=True)
        ]
        rows = plan.clients, plan.sites, plan.amounts
        return ReplicaSolution(self.problem, *rows, plan.counts, tuple(routes))
