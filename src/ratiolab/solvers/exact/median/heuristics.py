"""Solutions for p-median without capacities, by swaps. The incumbent holds (sites, servers)."""

from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.mip import MAX_PAIRS
from ratiolab.search.parameters import generator, seed_from
from ratiolab.solvers.median.costs import Costs, Paths, Table
from ratiolab.solvers.median.local_search import descend, drawn_sites, served, sweep
from ratiolab.solvers.rules import choose_sites, site_model

_TIE = 1e-3  # a worth that only breaks ties
_FIRST_SITES, _ROAMING = 3, 2  # candidates for each centre
_SETTLED = 1e-4  # a gain of a smaller share is none


class Swaps:
    """Until there is a solution, the incumbent's cost is a ceiling on that of any."""

    def __init__(self, costs: Costs, incumbent: Incumbent[Any]) -> None:
        self.costs, self.problem, self.incumbent = costs, costs.problem, incumbent
        self.k = min(costs.problem.k, costs.m)
        self.fixed = np.bincount(costs.problem.fixed, minlength=costs.m)
        self.sites = site_model(self.problem)
        self.rng = generator()
        self.first = drawn_sites(self.problem, self.rng)

    @property
    def opened(self) -> Ints:
        """The incumbent's sites, or those to start from."""
        return self.first if (best := self.incumbent.solution) is None else np.asarray(best[0])

    def solution(self) -> MedianSolution | None:
        return self.incumbent.solution and served(self.problem, *self.incumbent.solution)

    def favoured(self, shares: Floats | Ints, count: int) -> Ints:
        """The fixed sites, and then those with the largest shares."""
        return np.lexsort((-shares, -self.fixed))[:count]

    def rounded(self, shares: Floats) -> Ints:
        """k `favoured` sites, or else others with large shares that keep the rules."""
        opened = self.favoured(shares, self.k)
        if self.sites.allows(opened):
            return opened
        worth = np.where(shares > 0, shares, -np.inf)
        worth[self.opened] = shares[self.opened] + _TIE
        return self.exactly(self.chosen(worth))

    def chosen(self, worth: Floats, reach: Bools | None = None) -> Ints:
        """Up to k sites that keep the rules. Raises `InfeasibleError` if there are none."""
        opened = choose_sites(self.sites, worth, (1, self.k), reach)
        return self.opened if opened is None else opened

    def exactly(self, opened: Ints) -> Ints:
        """These sites, with the fixed ones first."""
        return self.favoured(np.bincount(opened, minlength=self.costs.m), len(opened))

    def start(self, known: CenterSolution | None) -> None:
        """Find a first solution: from the known centres, and as many others as k allows."""
        if known is not None:
            shares = self.rng.random(self.costs.m)
            shares[known.opened] += 1
            self.first = self.favoured(shares, self.k)
        if known is not None and not self.sites.allows(self.first):
            self.first = self.exactly(known.opened)
        elif not self.sites.allows(self.first):
            self.first = self.exactly(self.chosen(1 + self.rng.random(self.costs.m)))
        self.from_scratch()
        if self.incumbent.solution is None and self.problem.side_constraints:
            self._reach_everyone()

    def _reach_everyone(self) -> None:
        """Swaps seldom find a first solution where few choices of sites reach every client."""
        if (
            isinstance(self.costs, Table)
            and (reach := np.inf > self.costs.table.T).sum() < MAX_PAIRS
        ):
            worth = _TIE * self.rng.random(self.costs.m)  # any will do, so it soon stops
            self.first = self.exactly(self.chosen(1 + worth, reach))
            self.from_scratch()

    def from_scratch(self) -> None:
        """Along links, a site takes too long to list for all to be tried."""
        candidates = np.arange(self.costs.m)
        if isinstance(self.costs, Paths) and self.costs.m > _FIRST_SITES * self.k:
            candidates = self.rng.choice(candidates, _FIRST_SITES * self.k, replace=False)
        self.improve(self.first, candidates)

    def roam(self) -> bool:
        """Try some sites near the centres, and a few anywhere. False if that gains nothing."""
        home, before = self.problem.places.home, self.incumbent.cost
        server, far = (x[home] for x in self.problem.places.nearest(self.opened))
        order = np.lexsort((far * self.rng.exponential(size=len(far)), server))
        rank = np.arange(len(order)) - np.searchsorted(server[order], server[order])
        anywhere = self.rng.integers(self.costs.m, size=_ROAMING * self.k)
        self.improve(self.opened, np.union1d(order[rank < _ROAMING], anywhere))
        return self.incumbent.cost < before * (1 - _SETTLED)

    def offer(self, opened: Ints) -> float:
        """Offer these sites to the incumbent, and return their cost."""
        server, first, _ = self.costs.nearest(opened)
        cost = float(first.sum()) if self.sites.allows(opened) else np.inf
        self.incumbent.offer((opened.copy(), server), cost)
        return cost

    def improve(self, opened: Ints, candidates: Ints) -> None:
        """Offer what swaps make of these sites, however far they get in the time."""
        opened = opened.copy()
        with clock.attempting():
            descend(
                self.costs, opened, self.rng.permutation(candidates), rows=self.sites.rows_to_keep
            )
        self.offer(opened)

    def round_off(self, mean: Floats) -> None:
        """Start from the sites that were open most, and swap in any that were open at all."""
        self.improve(self.rounded(mean), np.union1d(np.flatnonzero(mean), self.opened))

    def anneal_among(self, candidates: Ints, sweeps: int, temperature: float) -> None:
        """From the best solution."""
        opened = self.opened.copy()
        _, first, second = self.costs.nearest(opened)
        temperatures, seed = np.linspace(temperature, 0, sweeps), seed_from(self.rng)
        sweep(
            self.costs,
            opened,
            candidates,
            first,
            1.2 * second,
            0,
            temperatures,
            seed,
            self.sites.rows_to_keep,
        )
        self.improve(opened, candidates)
