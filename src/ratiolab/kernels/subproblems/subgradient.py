"""The Lagrangian bound of one node, the subgradient method for it, and reduced-cost fixing.

Each site j is at one of its levels, from `low[j]` to `high[j]`: shut or open, the capacity bought,
or a quota. The constraints that each client is served, and the linear constraints on the levels,
move into the objective with multipliers λ >= 0. Each site then chooses its level and its clients
alone, and

    optimum >= Σ_i λ_i · required_i − Σ_j (the largest profit of site j).

A problem supplies a named tuple, and for that type a kernel that `solves` the sites' subproblems.
The tuple has these fields among its own:

    required:  for each multiplier, its constraint's right side
    scale:     for each multiplier, its step per unit of violation
    first:     for each site, where its levels start in `profit`; and last, their number
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.extending import overload

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import inner_kernel, summing_kernel
from ratiolab.kernels.small import copy_into

F = TypeVar("F", bound=Callable[..., Any])

ROUNDING = 3e-16
"""The relative error that one term adds to a sum, with room to spare."""

SHRINK = 0.6
"""The factor on the step size when the bound has stalled."""

_LEAST_STEP = 1e-4
_KERNELS: dict[type, Callable[..., None]] = {}


class SubgradientParameters(NamedTuple):
    """Polyak's step towards the cutoff, with momentum."""

    iterations: int
    step: float
    """The first step's share of the way to the cutoff."""
    patience: int
    """Iterations without a better bound, after which the step shrinks."""
    momentum: float
    overshoot: float
    """The least by which a step aims past the best bound."""
    normalised: bool = False
    """Whether only the multipliers' proportions matter, as when the question is feasibility."""
    signed: int = 0
    """How many of the first multipliers may be negative, as the clients' are with minimum loads."""


class Rows(NamedTuple):
    """Linear constraints, site by site. Their multipliers follow the subproblem's.

    Site j has the entries from `starts[j]` to `starts[j + 1]`. At level l, entry e adds
    `values[offset[e] + l]` to the left side of constraint `row[e]`.
    """

    least: Floats
    scale: Floats
    starts: Ints
    row: Ints
    offset: Ints
    values: Floats


def solve(
    subproblem: Any, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats,
) -> None:  # fmt: skip
    """Add to `profit` that of each level in range; fill in the best levels and whom they serve.

    A profit must not be understated, so rounding has to be allowed for.
    """
    _KERNELS[type(subproblem)](subproblem, multipliers, low, high, profit, level, served)


def solves(tuple_type: type) -> Callable[[F], F]:
    """Make a kernel the `solve` for subproblems of this type."""

    def register(own: F) -> F:
        def matching(subproblem, multipliers, low, high, profit, level, served):  # type: ignore[no-untyped-def]
            if getattr(subproblem, "instance_class", None) is tuple_type:
                return lambda subproblem, multipliers, low, high, profit, level, served: own(
                    subproblem, multipliers, low, high, profit, level, served
                )
            return None

        overload(solve)(matching)
        _KERNELS[tuple_type] = own
        return own

    return register


@inner_kernel
def _reward(
    rows: Rows, multipliers: Floats, first: Ints, low: Ints, high: Ints, profit: Floats
) -> None:
    """Start each level's profit at its terms in the constraints, times their multipliers."""
    profit[:] = 0
    error = ROUNDING * (len(multipliers) + 4)
    for j in range(len(rows.starts) - 1):
        for entry in range(rows.starts[j], rows.starts[j + 1]):
            multiplier, offset = multipliers[rows.row[entry]], rows.offset[entry]
            for level in range(low[j], high[j] + 1 if multiplier else 0):
                term = multiplier * rows.values[offset + level]
                profit[first[j] + level] += term + error * abs(term)


@summing_kernel
def lagrangian_bound(
    subproblem: Any, rows: Rows, multipliers: Floats, low: Ints, high: Ints,
    profit: Floats, level: Ints, served: Floats,
) -> float:  # fmt: skip
    """The bound that these multipliers prove, less what rounding may have added to it.

    `served` gets each constraint's left side; the right side less that is a subgradient.
    """
    required, first, n = subproblem.required, subproblem.first, len(subproblem.required)
    served[:] = 0
    _reward(rows, multipliers[n:], first, low, high, profit)
    solve(subproblem, multipliers[:n], low, high, profit, level, served[:n])
    for j in range(len(rows.starts) - 1):
        for entry in range(rows.starts[j], rows.starts[j + 1]):
            served[n + rows.row[entry]] += rows.values[rows.offset[entry] + level[j]]
    bound = size = 0.0
    for own, sides in (multipliers[:n], required), (multipliers[n:], rows.least):
        for i in range(len(sides)):
            bound += own[i] * sides[i]
            size += abs(own[i] * sides[i])
    for j in range(len(level)):
        bound -= profit[first[j] + level[j]]
        size += abs(profit[first[j] + level[j]])
    return bound - ROUNDING * (len(multipliers) + len(level) + 4) * size


@inner_kernel
def _fix_by_reduced_cost(
    first: Ints, profit: Floats, level: Ints, slack: float, low: Ints, high: Ints
) -> None:
    """Rule out each level whose loss of profit alone would take the bound past the cutoff."""
    for j in range(len(low)):
        least = profit[first[j] + level[j]] - slack
        while low[j] < level[j] and profit[first[j] + low[j]] < least:
            low[j] += 1
        while high[j] > level[j] and profit[first[j] + high[j]] < least:
            high[j] -= 1


@summing_kernel
def ascend(
    subproblem: Any, rows: Rows, best: Floats, low: Ints, high: Ints,
    cutoff: float, parameters: SubgradientParameters,
) -> tuple[float, Floats, Floats, Ints, float, int]:  # fmt: skip
    """Improve the multipliers `best`, and fix levels by reduced cost, both in place.

    Returns the bound; the mean and the variance of each site's level over the latest steps, which
    stand in for a fractional solution; the levels at the best multipliers; the last step size; and
    the number of iterations.
    """
    n, m, own = len(best), len(low), len(subproblem.required)
    required, scale, signed = np.empty(n), np.empty(n), parameters.signed
    copy_into(required[:own], subproblem.required)
    copy_into(required[own:], rows.least)
    copy_into(scale[:own], subproblem.scale)
    copy_into(scale[own:], rows.scale)
    multipliers, served, direction = best.copy(), np.empty(n), np.zeros(n)
    profit, level = np.empty(subproblem.first[m]), np.empty(m, np.int64)
    mean, square, weight = np.zeros(m), np.zeros(m), 0.0
    bound, step, idle, count = -np.inf, parameters.step, 0, 0
    for count in range(1, parameters.iterations + 1):
        value = lagrangian_bound(subproblem, rows, multipliers, low, high, profit, level, served)
        idle += 1
        if value > bound:
            bound, idle = value, 0
            copy_into(best, multipliers)
            if bound >= cutoff:
                return bound, mean, square, level, step, count
        if idle >= parameters.patience:
            step, idle = SHRINK * step, 0
        weight += count
        for j in range(m):
            mean[j] += count * level[j]
            square[j] += count * level[j] ** 2

        shift = (required.sum() - served.sum()) / n if parameters.normalised else 0.0
        length = 0.0
        for i in range(n):
            push = required[i] - served[i] - shift + parameters.momentum * direction[i]
            direction[i] = push if push > 0 or multipliers[i] > 0 or i < signed else 0.0
            length += scale[i] * direction[i] ** 2
        if length == 0 or step < _LEAST_STEP:
            break
        stride = step * (max(cutoff, bound + parameters.overshoot) - value) / length
        for i in range(n):
            moved = multipliers[i] + stride * scale[i] * direction[i]
            multipliers[i] = moved if moved > 0 or i < signed else 0.0
        if parameters.normalised:
            multipliers *= n / multipliers.sum()

    bound = lagrangian_bound(subproblem, rows, best, low, high, profit, level, served)
    _fix_by_reduced_cost(subproblem.first, profit, level, cutoff - bound, low, high)
    mean /= weight
    return bound, mean, square / weight - mean**2, level, step, count
