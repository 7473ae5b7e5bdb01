"""The approximation scheme for round trips: Algorithm 3 within Lorenz and Raz's bound search."""

from functools import cache

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels.dynamic.trips import Router, Search, Trips
from ratiolab.problems.replicas import RoundTrip, Route
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.guarantees import EPSILON, PAPER, checked_epsilon, scheme_bound


@guaranteed(Guarantee(scheme_bound, f"{PAPER}, Algorithm 3", formula="1 + ε"))
def fptas(problem: RoundTrip, *, epsilon: float = EPSILON) -> Answer[Route]:
    """A round trip in time that costs at most 1 + ε times the least; see `nearly_cheapest`.

    >>> import ratiolab as rl
    >>> rl.solve(rl.generate("round-trip"), fptas, epsilon=0.5).guarantee.bound
    1.5
    """
    epsilon, source = checked_epsilon(epsilon), problem.source
    found = nearly_cheapest(Router(problem.routing), problem.target, np.array([source]), epsilon)
    (route,) = (trips.route(source) for trips in found if len(trips.clients))
    return Answer(route, route.cost / (1 + epsilon))


def nearly_cheapest(router: Router, site: int, clients: Ints, epsilon: float) -> list[Trips]:
    """Bound each client's optimum within a factor of 4, then run SPPP between the bounds.

    The paper searches once for each pair. Here every bound is a power of two, so that all of a
    site's clients with the same bound share one run.
    """
    graph = router.routing.graph
    # Paying only for the dearest link each way is a lower bound, and n times it an upper one.
    dearest = router.search(site, graph.costs, bottleneck=True)
    free = clients[dearest.weights[clients] == 0]
    clients = clients[(dearest.weights[clients] > 0) & np.isfinite(dearest.weights[clients])]
    low = np.frexp(dearest.weights[clients])[1] - 1
    high = low + len(graph).bit_length()

    @cache
    def passes(exponent: int) -> Bools:
        """Failing proves that the optimum is above B; passing, that it is at most 2B."""
        bound = 2.0**exponent
        passed: Bools = sppp(router, site, bound, bound, 1.0).weights <= 2 * (2 * len(graph) + 1)
        if trace.active():
            served = list(graph.labels[clients[passed[clients]]])
            trace.record("test", site=graph.labels[site], bound=bound, passed=served)
        return passed

    # Throughout, 2**low <= optimum <= 2 * 2**high.
    while (wide := high - low > 1).any():
        middle = (low + high) // 2
        for exponent in np.unique(middle[wide]).tolist():
            asked, passed = wide & (middle == exponent), passes(exponent)[clients]
            high[asked & passed], low[asked & ~passed] = exponent, exponent
    return [dearest.trips(free)] + [
        sppp(router, site, 2.0**exponent, 4 * 2.0**exponent, epsilon).trips(
            clients[low == exponent]
        )
        for exponent in np.unique(low).tolist()
    ]


def sppp(router: Router, site: int, lower: float, upper: float, epsilon: float) -> Search:
    """Algorithm 3: round the costs up to multiples of S, and solve that problem exactly.

    Only the jump points of the tables D_f and D_b are kept. The paper's line 20 takes any round
    trip within the budget; the guarantee needs the one of least rounded cost, which this takes.
    """
    routing, hops = router.routing, 2 * len(router.routing.graph) + 1
    scale = lower * epsilon / hops
    there = np.floor(routing.alpha * routing.graph.costs / scale) + 1
    back = np.floor(routing.beta * routing.graph.costs / scale) + 1
    return router.search(site, (there, back), budget=np.floor(upper / scale) + hops)
