"""A Lagrangian bound on the radius, with a multiplier for each group of nearby clients.

A site earns the largest multipliers of the clients within the radius that fit its capacity. If the
k sites that earn most, with the best outliers, earn less than the sum of all the multipliers, the
radius is too small. Nearby sites count as one that reaches what any of them does. That only raises
the earnings, so the bound needs neither symmetry nor the triangle inequality.
"""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.kernels.spatial.nearby import knapsacks
from ratiolab.kernels.spatial.space import Space, TooManyPairs
from ratiolab.problems.centers import BalancedCenters
from ratiolab.problems.limits import allowed
from ratiolab.search.certificate import Certificate, of_bottleneck, quoted, scale_for, whole
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parameters import STEP_SECONDS, generator
from ratiolab.solvers.covers import error_of

_ROUGHEST, COARSE, FINEST = 2.6, 6.0, 100.0
"""The radius ÷ that of a group of sites. The bound loses about the inverse of that."""

_FINER = 2.3
_STEPS = 600
_MOST_CHECKED = 5_000_000  # clients × sites ÷ k
_SHORT = (
    1 - 1e-7
)  # sites that earn less than this share of the multipliers fall short beyond rounding


class LagrangianBound:
    """Raises the incumbent's bound. `value` is its own best."""

    def __init__(self, problem: BalancedCenters, space: Space, incumbent: Incumbent[Any]) -> None:
        self.problem, self.space, self.incumbent = problem, space, incumbent
        self.value = 0.0
        self.fineness = _ROUGHEST
        counted = problem.capacitated or problem.outliers
        self._weight = problem.demands.copy() if counted else np.ones(problem.size)
        limits = np.r_[
            problem.capacities if counted else problem.weights * np.inf, problem.outliers
        ]
        self._limits = allowed(
            np.minimum(limits, 2 * self._weight.sum()), self._weight, checking=True
        )
        self._logs = np.zeros(problem.size)  # of the last multipliers per unit, to start from
        self._share = 1.0  # what the sites earned at those ÷ the multipliers' sum
        self._queue = generator().permutation(problem.size)

    def start(self, high: float) -> None:
        """Find some radius, well below `high`, that is too small. Raises `OutOfTime`."""
        for halvings in range(2, 14 if high > 0 else 0):
            with suppress(TooManyPairs):
                if self.value or self.refutes(high / 2**halvings):
                    return

    def lift(self, high: float, finest: float = FINEST) -> None:
        """Try radii below `high`, on finer groups after each failure. Raises `OutOfTime`."""
        self.start(high)
        stride = 1.0
        while 0 < self.value < high and self.fineness <= finest:
            radius = min(self.value * (1 + stride / self.fineness), (self.value + high) / 2)
            try:
                if high > radius * (1 + 1e-4) and self.refutes(radius):
                    stride = 1.0 if self.fineness <= COARSE else 0.6
                    continue
                # Earnings grow about as the area does, so a near miss tells which radius will do.
                if self.value < (radius := radius / self._share**0.7 / 1.002) < high:
                    self.refutes(radius)
                self.fineness, stride = self.fineness * _FINER, 1.4
            except TooManyPairs:
                self.fineness = math.inf

    def refutes(self, radius: float) -> bool:
        """Whether multipliers are found that show the radius to be too small."""
        weighty = self._queue[self._weight[self._queue] > 0]
        if len(weighty) == 0:
            return False
        group = np.full(self.problem.size, -1)
        leader = self.space.leaders(weighty, radius / self.fineness ** (2 / 3))
        group[weighty] = np.unique(leader[weighty], return_inverse=True)[1]
        weight = np.bincount(group[weighty], self._weight[weighty]).astype(float)
        logs = np.bincount(group[weighty], self._logs[weighty]) / np.bincount(group[weighty])
        subproblem = self._subproblem(radius, group, weight)
        multiplier, self._share = subproblem.best(logs, 3 * self.fineness + 20)
        self._logs = np.log(multiplier)[group]
        if self._share >= _SHORT:
            return False
        bound = math.floor(radius) + 1.0 if _whole(self.problem) else radius
        duals = np.r_[multiplier[group] * self._weight, subproblem.budget_multiplier(multiplier)]
        self.value = max(self.value, bound)
        certificate = partial(self._certificate, duals, bound)
        self.incumbent.raise_bound(bound, certificate if checkable(self.problem) else None)
        return True

    def _certificate(self, duals: Floats, bound: float) -> Certificate:
        scale = scale_for(
            len(duals) * (len(self.problem.places.sites) + 1), 2e-8 * duals[:-1].sum()
        )
        rows = {"budget": whole(duals[-1:], scale)[0]}
        step = {"step": "close", **quoted(duals[:-1], scale), "rows": rows}
        return of_bottleneck([step], bound, error_of(self.problem, bound))

    def _subproblem(self, radius: float, group: Ints, weight: Floats) -> "_Subproblem":
        problem, home = self.problem, self.problem.places.home
        queue = self._queue[np.isin(self._queue, home, kind="table")]
        leader = self.space.leaders(queue, radius / self.fineness)[home]
        leader[problem.fixed] = -1 - np.arange(len(problem.fixed))  # alone, and first
        order = np.argsort(leader, kind="stable")
        starts = np.r_[np.unique(leader[order], return_index=True)[1], len(home)]
        reach = radius * (1 + TOLERANCE)
        offers = self.space.table(home[order], starts, reach, group, self._weight)[0]
        capacity = np.maximum.reduceat(self._limits[order], starts[:-1])
        return _Subproblem(
            sparse.vstack([sparse.csr_array(weight[None]), offers], format="csr").tocsc(),
            weight,
            np.r_[self._limits[-1], capacity],
            np.diff(starts)[len(problem.fixed) :],
            int(problem.budget) - len(problem.fixed),
        )


def checkable(problem: BalancedCenters) -> bool:
    """Whether the proof checker can hold the pairs within the radius."""
    return problem.size * len(problem.places.sites) <= _MOST_CHECKED * problem.budget


def _whole(problem: BalancedCenters) -> bool:
    """Whether every distance is a whole number."""
    links, points = problem.network.links, problem.network.points
    if points is not None:
        return points.whole or points.rounding is not None
    return links is not None and bool((links.lengths == np.floor(links.lengths)).all())


class _Subproblem:
    """Groups of sites × groups of clients.

    The first rows are always open: the outliers' and the fixed sites'. Each of the others stands
    for `sizes` sites, and `free` of those may open.
    """

    def __init__(
        self, offers: sparse.csc_array, weight: Floats, capacity: Floats, sizes: Ints, free: int
    ) -> None:
        starts, sites = offers.indptr.astype(np.int64), offers.indices.astype(np.uint32)
        self.table = starts, sites, offers.data, capacity
        self.weight, self.sizes, self.free = weight, sizes, free
        self.always = len(capacity) - len(sizes)

    def best(self, logs: Floats, sharpness: float) -> tuple[Floats, float]:
        """Multipliers per unit, and the share of their sum that the sites then earn.

        From these logs it makes multiplicative updates with momentum: the best sites open by a soft
        maximum, and a group's multiplier rises if they take too little of it.
        """
        opened, speed = np.ones(len(self.table[3])), np.zeros(len(logs))
        history, best = [math.inf], np.exp(logs)
        for step in range(_STEPS):
            clock.spend(4 * STEP_SECONDS * (len(self.table[1]) + 10_000))
            clock.check()
            logs = np.maximum(logs - logs.max(), -25)
            multiplier = np.exp(logs)
            earned = knapsacks(*self.table, multiplier, opened)[0]
            share = self._most(earned) / (multiplier @ self.weight)
            best = multiplier if share < history[-1] else best
            history.append(min(history[-1], share))
            if share < _SHORT or (step > 60 and 2 * (history[-40] - history[-1]) < history[-1] - 1):
                break  # it is there, or too slow to get there
            sharp = min(sharpness, sharpness / 2 + step)
            opened[self.always :] = self._soft(earned[self.always :], sharp)
            served = knapsacks(*self.table, multiplier, opened)[1] / self.weight
            speed = 0.9 * speed + np.clip(1 - served / share, -1, 1) / sharp
            logs = logs + speed
        return best, history[-1]

    def budget_multiplier(self, multiplier: Floats) -> float:
        """What the best site that must stay shut earns at these multipliers."""
        earned = knapsacks(*self.table, multiplier, np.ones(len(self.table[3])))[0][self.always :]
        return float(
            np.r_[np.sort(earned.repeat(self.sizes))[::-1], 0][min(self.free, self.sizes.sum())]
        )

    def _most(self, earned: Floats) -> float:
        """The most that any choice of sites earns."""
        others = earned[self.always :]
        count = min(self.free, len(others))
        best = np.argpartition(-others, count - 1)[:count]
        best = best[np.argsort(-others[best])]
        copies = np.diff(np.minimum(self.sizes[best].cumsum(), self.free), prepend=0)
        return float(earned[: self.always].sum() + others[best] @ copies)

    def _soft(self, earned: Floats, sharpness: float) -> Floats:
        """How many sites of each group open: `free` in all, and most where earnings are high."""
        opened = np.exp(sharpness * (earned / earned.max(initial=1e-300) - 1))
        for _ in range(20):
            opened *= self.free / max(opened.sum(), 1e-300)
            if (opened <= 1.05 * self.sizes).all():
                break
            opened = np.minimum(opened, self.sizes)
        return np.asarray(opened)
