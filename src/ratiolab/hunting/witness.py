"""A good solution's objective from a problem's model alone, in a fraction of a solver's time.

Any solution witnesses a ratio. So a hunt steers by these figures, and proves only its records.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratiolab.backends.formulation import Formulation
from ratiolab.backends.program import Program
from ratiolab.backends.translate import from_pyomo
from ratiolab.kernels.tiny.enumeration import FAR, least_value
from ratiolab.problems.base import Problem

_LARGEST = 1_000_000  # entries of the dense matrix
_MOST_EFFORT = 5_000_000


@dataclass
class Enumerator:
    """Works harder each time that a proof finds a better solution than it did."""

    declared: Formulation[Any]
    effort: int = 300_000
    trust: int = 5
    latest: tuple[int, float] = (1, 0.0)
    """The sign of the objective, and the figure that it gave last."""

    def __call__(self, problem: Problem[Any], cutoff: float) -> float | None:
        """The best objective that it finds, or else `cutoff`. None if it cannot try."""
        translation = from_pyomo(self.declared.build(problem))
        program, sign = translation.program, -1 if translation.maximise else 1
        entries = abs(program.matrix.data)
        if not 0 < math.prod(program.shape) < _LARGEST or entries.max(initial=0) > FAR / 100:
            return None
        same = self.declared.bound(problem, cutoff) == cutoff  # or the model has another scale
        value = _searched(program, sign * cutoff if same else math.inf, self.effort)
        if value < math.inf:
            cutoff = self.declared.bound(problem, max(round(sign * value, 6), 0.0))
        self.latest = sign, cutoff
        return cutoff

    def learn(self, optimum: float) -> bool:
        """Take note of the latest instance's optimum. False once it has been wrong too often."""
        sign, given = self.latest
        if sign * (given - optimum) <= 1e-3 * optimum:
            self.trust = min(self.trust + 1, 10)
        elif self.effort < _MOST_EFFORT:
            self.effort *= 2
        else:
            self.trust -= 2
        return self.trust > 0


def _searched(program: Program, cutoff: float, effort: int) -> float:
    matrix, cost, offset = program.matrix.toarray(), program.cost.copy(), program.offset
    # In a row that picks one of its variables, the least of their costs is paid in any case.
    picks = (program.row_lower == 1) & (program.row_upper == 1)
    picks &= (matrix == (matrix > 0)).all(axis=1)
    for members in matrix[picks] > 0:
        if members.any() and (least := cost[members].min()):
            cost[members] -= least
            offset += least
    picked = matrix[picks].any(axis=0) & program.integer

    # Variables that weigh most in their rows come first. Of a pick, the cheapest is tried first.
    weight = _shares(matrix).sum(axis=0) + _shares(cost[None])[0] * np.where(picked, -1, 1)
    order = np.lexsort((-np.where(program.integer, weight, abs(cost)), ~program.integer))
    upwards = picked | (cost < 0) | ((cost == 0) & program.integer & (program.upper < FAR))

    rows = np.vstack([cost, matrix, -matrix])
    sides = np.r_[min(cutoff - offset, 1e30), program.row_upper, -program.row_lower]
    binding = sides < np.inf
    lower, upper = np.maximum(program.lower, -FAR), np.minimum(program.upper, FAR)
    arrays = rows[binding], sides[binding], lower, upper, program.integer, order, upwards
    return least_value(*arrays, effort) + offset


def _shares(matrix: Any) -> Any:
    """Each entry's size beside the mean of those in its row."""
    sizes = abs(matrix)
    totals = sizes.sum(axis=1, keepdims=True)
    return sizes * (sizes > 0).sum(axis=1, keepdims=True) / np.where(totals > 0, totals, 1)
