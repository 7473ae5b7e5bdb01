"""The p-median problem on the price search. A site is shut (level 0) or open (1)."""

import math
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.kernels.median_sites import Medians, gains, likeness, open_best
from ratiolab.kernels.neighbours import Lists
from ratiolab.kernels.prices import Pace, ascend
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution
from ratiolab.solvers.median.costs import Costs
from ratiolab.solvers.median.local_search import descend, drawn_sites, served, sweep
from ratiolab.solvers.prices import Node, Priced

GAP = 1e-8
"""The relative gap at which a node is given up, unless the costs are coarser than that."""

CORE = 3_000_000
"""Entries of the lists beyond which the prices start from some of the sites only."""

MOST_ENTRIES = 40_000_000
"""The longest lists that a tree works on. An entry takes 12 bytes."""

_FEW = 1_000  # pairs, which may as well all be listed


class PricedMedians(Priced):
    """Holds the best solution so far, and the lists of the costs that the prices have reached.

    Until there is a solution, `cost` is a ceiling on that of any.
    """

    effort = 0.2
    """What an entry of the lists counts for among the `pairs`."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self.problem, self.k = costs, costs.problem, min(costs.problem.k, costs.m)
        self.low, self.high = np.zeros(costs.m, np.int64), np.ones(costs.m, np.int64)
        self.low[self.problem.fixed] = 1
        self.kinds, self.grain = np.arange(costs.m), costs.grain()
        self.rng, self._lock, self._heard = np.random.default_rng(0), threading.RLock(), 0
        self.opened, self.cost = drawn_sites(self.problem, self.rng), costs.ceiling
        self.server: Ints | None = None
        self.gap, self._roomy, self._began, self._rounding = GAP, True, time.perf_counter(), 0.0
        self.bound = 0.0
        """What has been proved outside the tree."""

    @property
    def root_pace(self) -> Pace:
        return Pace(4000, 1.0, 60, 0.9, 3e-3 * self.cost)

    @property
    def pace(self) -> Pace:
        return Pace(150, 1.0, 15, 0.9, 1e-5 * self.cost)

    @property
    def cutoff(self) -> float:
        return self.cost - max(self.gap * self.cost, 0.999 * self.grain - 1e-10 * self.cost)

    @property
    def solution(self) -> MedianSolution | None:
        return None if self.server is None else served(self.problem, self.opened, self.server)

    def seed(self) -> int:
        """For a kernel's own random numbers."""
        return int(self.rng.integers(2**31))

    def keep(self, opened: Ints, server: Ints, cost: float) -> float:
        """Take this solution if it is the best yet."""
        with self._lock:
            if cost < self.cost:
                self.opened, self.server, self.cost = opened.copy(), server, cost
        return cost

    def offer(self, opened: Ints) -> float:
        """Keep these sites if they are the best yet, and return their cost."""
        server, first, _ = self.costs.nearest(opened)
        return self.keep(opened, server, float(first.sum()))

    def adopt(self, known: CenterSolution) -> None:
        """Keep this solution, whose clients are in order, if it is the best yet."""
        levels = np.isin(np.arange(self.costs.m), known.opened).astype(np.int64)
        self.settle(np.r_[levels, known.servers] if self.problem.capacitated else levels)

    def improve(self, opened: Ints, candidates: Ints) -> None:
        """Offer what swaps make of these sites, however far they get in the time."""
        opened = opened.copy()
        with suppress(clock.OutOfTime):
            descend(self.costs, opened, self.rng.permutation(candidates))
        self.offer(opened)

    def start(self) -> None:
        """Find a first solution."""
        self.improve(self.opened, np.arange(self.costs.m))

    def start_from(self, solution: CenterSolution) -> None:
        """Begin with these centres, and as many others as k allows."""
        shares = self.rng.random(self.costs.m)
        shares[solution.opened] += 1
        self.opened = self.favoured(shares, self.k)
        self.start()

    def first_prices(self) -> Floats:
        """Halfway from each client's centre to its next. It also lists the costs for them."""
        _, first, second = np.minimum(self.costs.nearest(self.opened), self.cost)
        second = np.minimum(second, first + self.cost / self.k)
        prices = (first + second) / 2
        self.scale = 0.3 + prices / (prices.mean() or 1)
        self.reach = np.maximum(1.1 * second, 0.1 * prices.mean())
        most = self.costs.penalties(self.cost)
        self.reach = most if len(most) * self.costs.m <= _FEW else np.minimum(self.reach, most)
        return np.append(prices, 0.0)

    def enlist(self, room: int) -> bool:
        """List all sites up to the present reach, if that fits in so many entries."""
        lists, listed = self.costs.listed(self.reach, np.arange(self.costs.m), room)
        if fits := len(listed) == self.costs.m:
            self.sites = self._sites(lists)
            self.pairs = int(self.effort * lists.end.max()) + self.costs.n
        return fits

    def _sites(self, lists: Lists) -> Any:
        wanted, scale = np.r_[np.ones(self.costs.n), -self.k], np.r_[self.scale, 0.0]
        first = 2 * np.arange(self.costs.m + 1)
        return Medians(wanted, scale, first, lists, self.reach, self.cost)

    def _extend(self, prices: Floats) -> bool:
        """Lengthen the reach if it holds a price back, and then also where it soon might."""
        prices = prices[:-1]
        held = prices > 0.95 * self.reach
        if not (held & (self.reach < 2 * self.cost)).any():
            return False
        self.reach = np.maximum(self.reach, np.where(held, 1.6, 1.15) * prices)
        return True

    def price_core(self, prices: Floats, pace: Pace, order: Ints) -> tuple[Pace, Ints]:
        """Improve the prices against the leading sites, and then see what they prove for all.

        Returns how to go on: the sites in use lead, and then by turns the best-earning and any.
        """
        m, high = self.costs.m, np.zeros(self.costs.m, np.int64)
        self._extend(prices)
        leading = np.r_[self.opened, order[~np.isin(order, self.opened)]]
        lists, core = self.costs.listed(self.reach, leading, CORE + 8 * self.costs.n)
        sites, high[core] = self._sites(lists), 1
        for _ in range(2):
            clock.check()
            ranges = self.low.copy(), high | self.low
            _, mean, _, _, step = ascend(sites, prices, *ranges, self.cutoff, pace)
            pace = pace._replace(step=min(step, 0.85 * pace.step))
        earned = np.zeros(m)
        for lists, _ in self.costs.in_blocks(prices[:-1], order, CORE):
            earned += gains(lists, prices, self.high)
        profit, level = np.empty(2 * m), np.empty(m, np.int64)
        rent = open_best(earned, self.k, self.cost, self.low, self.high, profit, level)
        paid, spent = math.fsum(prices[:-1]), self.k * rent + math.fsum(profit[1::2] * level)
        self.bound = max(self.bound, paid - spent - 1e-14 * (paid + spent))
        clock.check()
        self.round_off(mean)
        rank = np.minimum(np.argsort(np.argsort(-earned)), self.rng.permutation(m))
        return pace, np.lexsort((rank, mean == 0))

    def settle(self, levels: Ints) -> float:
        opened = self.favoured(levels, int(levels.sum()))
        return self.offer(opened) if 0 < len(opened) <= self.k else math.inf

    def favoured(self, shares: Floats | Ints, count: int) -> Ints:
        """The fixed sites, and then those with the largest shares."""
        return np.lexsort((-shares, -self.low[: self.costs.m]))[:count]

    def suggest(self, node: Node, mean: Floats, levels: Ints) -> None:
        with self._lock:
            if self._roomy and self._extend(node.prices):
                self._roomy = self.enlist(MOST_ENTRIES)
            self._heard += 1
        now = time.perf_counter()
        affordable = self._rounding < 0.3 + (now - self._began) / 4
        if affordable and (self._heard < 20 or self._heard % 10 == 0):
            self.round_off(mean[: self.costs.m])
            self._rounding += time.perf_counter() - now

    def branch(self, node: Node, mean: Floats, variance: Floats) -> tuple[int, int]:
        """A site that wavers and is unlike the others in use, so that none can stand in for it."""
        free = np.flatnonzero(node.low < node.high)
        sites = free[np.argsort(-variance[free])[:30]]
        alike = likeness(self.sites.lists, node.prices, sites, np.flatnonzero(mean > 0.02))
        return int(sites[(variance[sites] * (1.001 - alike)).argmax()]), 0

    def round_off(self, mean: Floats) -> None:
        """Start from the sites that were open most, and swap in any that were open at all."""
        self.improve(self.favoured(mean, self.k), np.union1d(np.flatnonzero(mean), self.opened))

    def explore(self, root: Node) -> None:
        """Anneal the best solution, among the sites that earn most at the root's prices."""
        opened, rng, sites = self.opened.copy(), self.rng, self.sites
        earned = gains(sites.lists, root.prices, root.high)
        count = min(int(rng.uniform(2, 6) * self.k) + 200, int(root.high.sum()))
        candidates = rng.permutation(np.argsort(-earned)[:count])
        _, first, second = self.costs.nearest(opened)
        sweeps = int(np.clip(2e7 / (count * 5 * self.pairs / len(earned) + 50 * count + 1), 5, 300))
        heat = np.linspace(root.prices[-1] * 10 ** rng.uniform(-2, -1), 0, sweeps)
        sweep(self.costs, opened, candidates, first, 1.2 * second, 0, heat, self.seed())
        self.improve(opened, candidates)
