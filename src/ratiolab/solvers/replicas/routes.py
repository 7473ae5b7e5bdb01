"""Round trips by Pareto labels (Algorithm 1), and by least delay."""

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.dynamic.pareto import COST, DELAY, NODE
from ratiolab.kernels.dynamic.trips import Router, Trips
from ratiolab.problems.replicas import RoundTrip, Route
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.guarantees import PAPER


@guaranteed(Guarantee(1, f"{PAPER}, Algorithm 1"))
def pareto(problem: RoundTrip) -> Answer[Route]:
    """Find the jump points of F(d) and B(d), the least costs there and back within a delay of d.

    The answer is the least F(d) + B(D - d). Time is pseudopolynomial.

    >>> import ratiolab as rl
    >>> rl.solve(rl.generate("round-trip"), pareto).status
    'optimal'
    """
    search = Router(problem.routing).search(problem.target, problem.graph.costs)
    if trace.active():
        for direction, labels in ("there", search.there), ("back", search.back):
            for point in labels.figures[labels.links[:, NODE] == problem.source].tolist():
                trace.record(
                    "jump point", direction=direction, delay=point[DELAY], cost=point[COST]
                )
    return Answer(search.trips(np.array([problem.source])).route(problem.source), optimal=True)


def quickest(router: Router, site: int, clients: Ints) -> list[Trips]:
    """The round trips of least delay. With nothing to weigh, the search is Dijkstra's."""
    return [router.search(site, np.zeros_like(router.routing.graph.costs)).trips(clients)]


def min_delay(problem: RoundTrip) -> Answer[Route]:
    """The quickest way there and back, whatever it costs: the paper's baseline, MinDelay.

    The lower bound is the cheapest round trip, however slow.
    """
    (trips,) = quickest(Router(problem.routing), problem.target, np.array([problem.source]))
    there, back = problem.graph.shortest(problem.graph.costs, np.array([problem.target]))
    routing, source = problem.routing, problem.source
    return Answer(
        trips.route(source), routing.alpha * there[0, source] + routing.beta * back[0, source]
    )
