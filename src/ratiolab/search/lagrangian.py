"""The Lagrangian relaxation: bounds by the subgradient method, and branching on a site's level.

`kernels.subproblems.subgradient` has the mathematics. A node's warm start is its parent's
multipliers, with one for each of the model's linear constraints at the end.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.subproblems.subgradient import (
    SHRINK,
    Rows,
    SubgradientParameters,
    ascend,
    lagrangian_bound,
)
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import SiteModel
from ratiolab.search.parameters import STEP_SECONDS
from ratiolab.search.tree import LevelBranching, Node, Relaxation

_BETWEEN_LOOKS = 30_000_000  # pairs of client and site that are visited between looks at the clock
_QUICK, _SLOW = 0.15, 0.4  # seconds for a batch of iterations, beyond which its size changes
_ROOT_BATCH = 200  # iterations between two calls of the primal heuristic
_STALLED = 1e-3  # the step size at which the root's multipliers have converged
_WAVERING = 0.02
_UPWARDS = 0.3  # a site that is this far into the upper child, on average, is tried there first


class Estimate(NamedTuple):
    """The sites' levels over the latest iterations, which stand in for a fractional solution."""

    mean: Floats
    variance: Floats
    levels: Ints
    """Those at the best multipliers."""
    step: float


class LagrangianRelaxation(Relaxation):
    """A problem supplies the attributes, and `evaluate`.

    Attributes:
        subproblem: a named tuple for which a kernel `solves`.
        at_root, at_nodes: their `overshoot` is a share of `magnitude`.
    """

    model: SiteModel
    incumbent: Incumbent[Any]
    subproblem: Any
    at_root: SubgradientParameters
    at_nodes: SubgradientParameters
    pairs = 0
    """About how many pairs of client and site an iteration visits, if it is not all of them."""
    rule_step = 1.0
    """The `scale` of a rule's multiplier: about the sum of those of one site's clients."""
    signed = 0
    """How many of the first multipliers may be negative."""
    _batch = 0

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @property
    def magnitude(self) -> float:
        return abs(self.incumbent.cost)

    @abstractmethod
    def evaluate(self, levels: Ints) -> tuple[float, Any]:
        """Offer the best solution with exactly these levels. Returns a bound, and its duals.

        Where there is none, the levels may stand in for the duals.
        """

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        """Perhaps make a solution of the levels that the node's multipliers favour."""

    def branching_rule(self, node: Node, estimate: Estimate) -> tuple[int, int]:
        """The branching rule: a site, and the top level of its lower child.

        By default it is the site whose level varied most, at its mean.
        """
        site = int(np.where(node.low < node.high, estimate.variance, -1).argmax())
        return site, min(max(int(estimate.mean[site]), node.low[site]), node.high[site] - 1)

    def open_first(self, node: Node, estimate: Estimate) -> tuple[int, int] | None:
        """For sites of many levels: whether one that a rule names is open, before its level."""
        unsettled = (node.low == 0) & (node.high > 0) & self.model.named
        spread = estimate.variance / (estimate.variance + estimate.mean**2 + 1e-9)
        wavering = spread * (1 - spread)  # the spread is about the share of time for being shut
        site = int(np.where(unsettled, wavering, -1).argmax())
        return (site, 0) if unsettled[site] and wavering[site] > _WAVERING else None

    def root(self, multipliers: Floats) -> Node:
        """From the multipliers of the subproblem, with or without those of the constraints."""
        count = len(self.subproblem.required) + len(self.model.constraints)
        self.size = count + len(self.model.low)
        start = np.r_[multipliers, np.zeros(count - len(multipliers))]
        return Node(self.model.low, self.model.high, start)

    def bound_root(self, root: Node) -> None:
        """Improve the multipliers until they stall, in batches between looks at the clock."""
        parameters, left = self.at_root, self.at_root.iterations
        while left > 0 and parameters.step > _STALLED and root.bound < self.cutoff:
            if clock.expired():
                return
            before, batch = root.bound, min(self._batch or self._first_batch, _ROOT_BATCH)
            step = self.ascend(root, parameters._replace(iterations=batch)).step
            if batch <= parameters.patience and root.bound <= before:  # too short to shrink it
                step *= SHRINK
            parameters = parameters._replace(step=step)
            left -= batch

    def bound(self, node: Node) -> None:
        if (unmet := self.model.unmet(node.low, node.high)) is not None:
            node.tighten(math.inf, unmet)
        elif (node.low < node.high).any():
            self.ascend(node, self.at_nodes)

    def branch(self, node: Node) -> LevelBranching | None:
        low, high, symmetry = node.low, node.high, self.model.symmetry
        if not (low < high).any():
            return None
        site, level = self.branching_rule(node, node.solution)
        alike = np.flatnonzero(symmetry == symmetry[site]).tolist()
        others = tuple(
            j for j in alike if j != site and (low[j], high[j]) == (low[site], high[site])
        )
        upwards = node.solution.mean[site] - level >= _UPWARDS
        return LevelBranching(site, int(level), others, second_first=upwards)

    def leaf(self, node: Node) -> None:
        unmet = self.model.unmet(node.low, node.high)  # by what reduced-cost fixing has just left
        node.tighten(*(self.evaluate(node.low) if unmet is None else (math.inf, unmet)))

    def ascend(self, node: Node, parameters: SubgradientParameters) -> Estimate:
        """One run of the subgradient method, with reduced-cost fixing and the primal heuristic."""
        batch, started = self._batch or self._first_batch, clock.now()
        parameters = parameters._replace(
            iterations=min(parameters.iterations, batch),
            overshoot=parameters.overshoot * self.magnitude,
            signed=self.signed,
        )
        multipliers, low, high = node.warm_start.copy(), node.low.copy(), node.high.copy()
        arguments = self.subproblem, self.rows, multipliers, low, high, float(self.cutoff)
        bound, mean, variance, levels, step, iterations = ascend(*arguments, parameters)
        seconds = iterations * STEP_SECONDS * (self._pairs + 1000)
        self._resize_batch(batch, seconds if clock.counted() else clock.now() - started)
        node.tighten(bound, multipliers, low, high)
        node.warm_start = multipliers
        node.solution = estimate = Estimate(mean, variance, levels, step)
        clock.spend(seconds)
        if node.bound < self.cutoff:
            self.primal_heuristic(node, estimate)
        return estimate

    def bound_at(self, multipliers: Floats, low: Ints, high: Ints) -> float:
        """What the subproblem's multipliers prove, with those of the constraints at 0."""
        multipliers = np.r_[multipliers, np.zeros(len(self.model.constraints))]
        scratch = np.empty(self.subproblem.first[-1]), low.copy(), np.empty(len(multipliers))
        return lagrangian_bound(self.subproblem, self.rows, multipliers, low, high, *scratch)

    @cached_property
    def rows(self) -> Rows:
        """The model's constraints, with the steps of their multipliers."""
        rows, is_rule = self.model.rows, [x.by_level is None for x in self.model.constraints]
        return rows._replace(scale=np.where(is_rule, self.rule_step, rows.scale))

    @property
    def _pairs(self) -> int:
        return self.pairs or len(self.subproblem.required) * len(self.model.low)

    @property
    def _first_batch(self) -> int:
        return 3 + _BETWEEN_LOOKS // self._pairs // 8

    def _resize_batch(self, batch: int, seconds: float) -> None:
        """An iteration's time varies widely, so the iterations between looks follow it."""
        if seconds < _QUICK:
            batch = min(2 * batch, 3 + _BETWEEN_LOOKS // self._pairs)
        self._batch = 3 + batch // 2 if seconds > _SLOW else batch
