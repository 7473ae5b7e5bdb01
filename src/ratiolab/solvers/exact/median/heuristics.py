"""Solutions for p-median without capacities, by swaps. The incumbent holds (sites, servers)."""

from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parameters import generator, seed_from
from ratiolab.solvers.median.costs import Costs
from ratiolab.solvers.median.local_search import descend, drawn_sites, served, sweep


class Swaps:
    """Until there is a solution, the incumbent's cost is a ceiling on that of any."""

    def __init__(self, costs: Costs, incumbent: Incumbent[Any]) -> None:
        self.costs, self.problem, self.incumbent = costs, costs.problem, incumbent
        self.k = min(costs.problem.k, costs.m)
        self.fixed = np.bincount(costs.problem.fixed, minlength=costs.m)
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

    def start(self, known: CenterSolution | None) -> None:
        """Find a first solution: from the known centres, and as many others as k allows."""
        if known is not None:
            shares = self.rng.random(self.costs.m)
            shares[known.opened] += 1
            self.first = self.favoured(shares, self.k)
        self.from_scratch()

    def from_scratch(self) -> None:
        self.improve(self.first, np.arange(self.costs.m))

    def offer(self, opened: Ints) -> float:
        """Offer these sites to the incumbent, and return their cost."""
        server, first, _ = self.costs.nearest(opened)
        self.incumbent.offer((opened.copy(), server), cost := float(first.sum()))
        return cost

    def improve(self, opened: Ints, candidates: Ints) -> None:
        """Offer what swaps make of these sites, however far they get in the time."""
        opened = opened.copy()
        with clock.attempting():
            descend(self.costs, opened, self.rng.permutation(candidates))
        self.offer(opened)

    def round_off(self, mean: Floats) -> None:
        """Start from the sites that were open most, and swap in any that were open at all."""
        self.improve(self.favoured(mean, self.k), np.union1d(np.flatnonzero(mean), self.opened))

    def anneal_among(self, candidates: Ints, sweeps: int, temperature: float) -> None:
        """From the best solution."""
        opened = self.opened.copy()
        _, first, second = self.costs.nearest(opened)
        temperatures, seed = np.linspace(temperature, 0, sweeps), seed_from(self.rng)
        sweep(self.costs, opened, candidates, first, 1.2 * second, 0, temperatures, seed)
        self.improve(opened, candidates)
