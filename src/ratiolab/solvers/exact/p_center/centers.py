"""From some sites to a solution of p-center, and the bounds that need no search."""

import math

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.spatial.neighbours import Neighbours
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.search.certificate import Certificate, of_bottleneck
from ratiolab.search.model import Step
from ratiolab.search.parameters import generator
from ratiolab.solvers.covers import error_of
from ratiolab.solvers.exact.incumbents import incumbent_for
from ratiolab.solvers.exact.p_center.subset import MOST_PAIRS, Subset, missed
from ratiolab.solvers.known import known
from ratiolab.solvers.rules import choose_sites, site_model

MANY = 20
"""With more centres than this, clients that are spread evenly say more than those missed."""

SPACING = 0.25
"""Between clients that are spread evenly, in radii."""

_ROUNDING = 1e-11  # by which two ways to work out a distance may differ


class Centers:
    """Makes solutions for the incumbent, which holds (sites, distances, servers).

    Until some reach everyone, it holds the first at an infinite radius.
    """

    def __init__(self, problem: BalancedCenters) -> None:
        self.problem, self.k = problem, int(problem.budget)
        self.neighbours = Neighbours(problem.places)
        exact, sites = self.neighbours.network is None, self.neighbours.sites
        self.incumbent = incumbent_for(problem, tolerance=0 if exact else _ROUNDING)
        alone, self.nearest_site = np.zeros(1), sites
        if not problem.places.everywhere:
            alone, self.nearest_site = self.neighbours.nearest(sites)
        step: Step = {"step": "close", "prices": [1]}
        if len(problem.fixed) == problem.k:
            alone, step["rows"] = self.neighbours.nearest(problem.fixed)[0], {"budget": 1}
        steps = [step | {"clients": [int(alone.argmax())]}]  # the client farthest from any site
        self.incumbent.raise_bound(alone.max(), lambda: self.certificate(steps, float(alone.max())))
        self.sites = site_model(problem)
        self.offer(self._first())

    def _first(self) -> Ints:
        problem, m = self.problem, len(self.sites.low)
        if (start := known(problem).solution) is not None:
            return np.asarray(start.opened)
        if not self.sites.constraints:
            return problem.fixed if len(problem.fixed) else self.nearest_site[:1]
        with clock.grace(0.5):
            opened = choose_sites(self.sites, 1 + generator().random(m), (1, self.k))
        if opened is None:
            raise clock.OutOfTime
        return opened

    @property
    def radius(self) -> float:
        return self.incumbent.cost

    @property
    def opened(self) -> Ints:
        assert self.incumbent.solution is not None
        return np.asarray(self.incumbent.solution[0])

    def certificate(self, steps: list[Step], bound: float) -> Certificate:
        return (
            of_bottleneck(steps, bound, error_of(self.problem, bound)) if bound else Certificate()
        )

    def offer(self, opened: Ints) -> tuple[Floats, Ints]:
        """Offer these centres. Returns each client's distance and centre.

        Any that are short of k go to the clients who are farthest from theirs.
        """
        distances, server = self.neighbours.nearest(opened)
        with clock.grace(0.5):
            while len(new := self._wanted(opened, distances, server)) and not clock.expired():
                distances, server = self.neighbours.nearest(opened := np.union1d(opened, new))
        first = self.incumbent.solution is None
        if self.sites.allows(opened):
            self.incumbent.offer((opened, distances, server), distances.max(), or_equal=first)
        clock.spend(clock.seconds_for(3 * len(server)))
        return distances, server

    def _wanted(self, opened: Ints, distances: Floats, server: Ints) -> Ints:
        """More sites: one in each part of the network that is not reached, or else far out."""
        network, far = self.problem.places.network, np.flatnonzero(np.isinf(distances))
        if len(opened) >= self.k:
            return opened[:0]
        if not len(far):
            far = missed(distances, server, 0.7 * distances.max(), generator())
            far = far[: 1 + len(far) // 4]
        else:
            parts = 0 * far if network is None else network.components[far]
            far = far[np.unique(parts, return_index=True)[1]]
        new = self.nearest_site[far]
        return new[~np.isin(new, opened) & ~self.sites.named[new]][: self.k - len(opened)]

    def pigeonhole(self) -> float:
        """A quick bound: two of any k + 1 clients share a site. These are mostly the centres."""
        assert self.incumbent.solution is not None
        home, first = (
            self.problem.places.home[self.opened],
            np.full(len(self.neighbours.sites), np.inf),
        )
        clients, least = (
            np.union1d(home[home >= 0], [self.incumbent.solution[1].argmax()]),
            self.radius,
        )
        for client in clients.tolist():
            if len(clients) <= self.k or least == math.inf or clock.expired():
                return 0.0
            sites, distances = self.neighbours.ball(client, least)
            least = float(np.maximum(first[sites], distances).min(initial=least))
            first[sites] = np.minimum(first[sites], distances)
        return least

    def spread(self, subset: Subset, spacing: float) -> None:
        """Add evenly spread clients, so many radii apart, or further if there is no room."""
        if len(subset.clients) < self.problem.size and self.radius < math.inf:
            each = len(subset.neighbours.ball(self.problem.size // 2, subset.radius)[0])
            each = max(subset.pairs // max(len(subset.clients), 1), each, 1)
            room = max(MOST_PAIRS - subset.pairs, 1) // each + 1
            room = min(room, round(4 * self.k / spacing**2))
            spacing = max(spacing, math.sqrt(2 * self.k / room))  # as in the plane
            order = generator().permutation(self.problem.size)
            subset.add(subset.neighbours.net(order, self.nearest_site, spacing * self.radius, room))

    def solution(self) -> CenterSolution | None:
        if self.incumbent.solution is None or self.radius == math.inf:
            return None
        opened, distances, server = self.incumbent.solution
        return CenterSolution(
            self.problem.places, opened, np.arange(len(server)), server, distances
        )
