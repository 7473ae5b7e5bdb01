"""Raising the lower bound by prices and trees on the subset's core."""

import math
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.solvers.centers.p_center.core import Core
from ratiolab.solvers.centers.p_center.pair import Pair
from ratiolab.solvers.centers.p_center.range import MANY, SPACING, Range
from ratiolab.solvers.centers.p_center.subset import MOST_PAIRS, Subset, missed
from ratiolab.solvers.centers.p_center.walker import Walker
from ratiolab.solvers.proofs.cover_tree import CoverTree

_SIMPLEX = 400_000  # the most pairs in a core that gets a tree at first


class Climber:
    """Raises `found.low`. With `proving`, its trees allow for the sites that a core has dropped."""

    def __init__(self, found: Range, guide: Walker, *, proving: bool = False) -> None:
        self.found, self.guide, self.proving = found, guide, proving
        self.subset, self.spacing = Subset(found.problem, found.nearby, found.radius), SPACING
        self.reason: tuple[Core, Floats | CoverTree] | None = None
        """What refuted the largest radius."""
        self.rng, self._trees = np.random.default_rng(0), dict[float, tuple[Core, Pair]]()

    def run(self) -> None:
        """Most of the time goes to the radius just below the best, where a proof settles all."""
        found, seconds, share = self.found, 1.0, 0.5
        if found.k > MANY and self.guide.subset.nearby is not found.nearby:
            self._relax_for_ever()
        while found.open:
            clock.check()
            with clock.within(max(seconds, clock.remaining() / 3)), suppress(clock.OutOfTime):
                self._close(seconds)
            if found.open and (self.spacing == SPACING or found.below not in self._trees):
                self._relax()
            elif found.open:
                refuted = self.decide(found.low + share * (found.below - found.low), seconds / 4)
                share = min(2 * share, 0.5) if refuted else share / 2
            seconds *= 1.6

    def _close(self, seconds: float) -> None:
        """While it is the trees that find better centres, aim further below the best."""
        found, stride = self.found, 0.0
        while found.open:
            target = max(found.below * (1 - stride), found.low / 2 + found.below / 2)
            target, before = found.below if stride < 1e-4 else target, found.radius
            if not self.decide(target, seconds):
                return
            if found.low > target:
                stride /= 8
            elif found.radius <= target < before and self.guide.spent > 2:
                stride = max(2 * stride, 1e-3)

    def decide(self, radius: float, seconds: float) -> bool:
        """Refute the radius, or find centres that teach something. False if neither is in sight."""
        found, subset = self.found, self.subset
        if radius not in self._trees:
            subset.shrink(max(radius, found.radius))  # the walker may have passed it
            if (guide := self.guide.core) is not None:
                subset.add(guide.clients)
            core = subset.core(radius)
            if not len(core.clients):
                return self._learn(core.sites[:0], radius)
            if core.cover.near.nnz > _SIMPLEX * max(seconds / 8, 1):
                return self._priced_out(core, radius)
            sizes = np.bincount(core.stand_in, ~subset.fixed).astype(float)
            self._trees = {r: x for r, x in self._trees.items() if r == found.below}
            tree = CoverTree(core.cover, sizes=sizes if self.proving else None)
            self._trees[radius] = core, Pair(tree)
        (core, pair), refuted = self._trees[radius], None
        with clock.within(seconds), suppress(clock.OutOfTime):
            refuted = pair.run(overtaken=lambda: radius > found.below)
        if refuted is None:
            return radius > found.below
        del self._trees[radius]
        if pair.unrefuted:
            return self._learn(core.sites[pair.unrefuted.plan], radius)
        return self._raise(radius, core, pair.tree)

    def assist(self) -> None:
        """On the second core: a node of the tree that would settle all, or else local search."""
        top = None if self.proving else self._trees.get(self.found.below)
        if top is None or not top[1].assist():
            self.guide.step()

    def _learn(self, plan: Ints, radius: float) -> bool:
        """Whether sites that cover the subset cover everyone, or else show whom it lacks."""
        found, subset = self.found, self.subset
        opened = subset.recentred(plan)
        distances, server = found.offer(opened if len(opened) else found.opened)
        return distances.max() <= radius or subset.add(missed(distances, server, radius, self.rng))

    def _priced_out(self, core: Core, radius: float) -> bool:
        return (prices := core.prices(300)) is not None and self._raise(radius, core, prices)

    def _raise(self, radius: float, core: Core, reason: Floats | CoverTree) -> bool:
        found = self.found
        beyond = math.inf if radius >= np.finfo(float).max else self.subset.following(radius)
        if (low := min(beyond, found.radius)) > found.low:
            found.low, self.reason = low, (core, reason)
        return True

    def _relax_for_ever(self) -> None:
        """No proof is in reach. Distances only a little beyond the bound leave room for clients."""
        found, guide = self.found, self.guide.subset
        while found.open and found.radius < math.inf:
            clock.check()
            roomy = guide.pairs * len(found.nearby.sites) < MOST_PAIRS * len(guide.nearby.sites)
            reach = max(1.08 * found.low, (0.93 if roomy else 0.72) * found.radius)
            self.subset = Subset(found.problem, found.nearby, min(reach, found.radius))
            if roomy:
                self.subset.add(guide.clients)
            self._relax()

    def _relax(self) -> None:
        """Spread more clients evenly, and bisect for the largest radius that prices refute."""
        found, subset = self.found, self.subset
        if found.radius == math.inf:
            return
        subset.shrink(found.radius)
        found.spread(subset, self.spacing)
        self.spacing = max(0.75 * self.spacing, 0.15)
        low, high = found.low, min(found.below, subset.radius)
        middle = high if high < found.below else 0.9 * high
        while high - low > 0.004 * high > 1e-6 * found.radius and found.open:
            clock.check()
            if self._priced_out(subset.core(middle), middle):
                low = max(middle, found.low)
            else:
                high = middle
            middle = max((low + high) / 2, 0.9 * high)
