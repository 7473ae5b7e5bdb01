"""One node of the price search: better prices, the levels that they rule out, and a branch.

Each site j is at one of its levels, from `low[j]` to `high[j]`: shut or open, the capacity bought,
or a quota. With a price on each client in place of the rule that it is served, a site's level and
its clients are its own affair. For any prices of at least 0,

    optimum >= Σ_i prices[i] · wanted[i] − Σ_j (the most that site j can earn).

A problem supplies its `sites`, a named tuple, and for that type a kernel that `chooses`. The tuple
has these fields among its own:

    wanted:  for each price, how much must be served
    scale:   for each price, its step per unit of shortfall
    first:   for each site, where its levels start in `profit`; and last, their number
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.extending import overload

from ratiolab.kernels import summing_kernel
from ratiolab.kernels.small import copy_into
from ratiolab.problems.arrays import Floats, Ints

F = TypeVar("F", bound=Callable[..., Any])

_CHOICES: dict[type, Callable[..., None]] = {}


class Pace(NamedTuple):
    """How long to go on improving the prices."""

    rounds: int
    step: float
    """The first step's share of the way to the cutoff."""
    patience: int
    """Rounds without a better bound, after which the step shrinks."""
    momentum: float
    overshoot: float
    """The least by which a step aims past the best bound."""
    relative: bool = False
    """Whether only the prices' proportions matter, as when the question is feasibility."""


def choose(
    sites: Any, prices: Floats, low: Ints, high: Ints, profit: Floats, level: Ints, served: Floats
) -> None:
    """Fill in what each level in range earns, each site's best level, and what those serve.

    A profit must not be understated, so rounding has to be allowed for.
    """
    _CHOICES[type(sites)](sites, prices, low, high, profit, level, served)  # without the compiler


def chooses(kind: type) -> Callable[[F], F]:
    """Make a kernel the `choose` for sites of this type."""

    def register(choice: F) -> F:
        def matching(sites, prices, low, high, profit, level, served):  # type: ignore[no-untyped-def]
            if getattr(sites, "instance_class", None) is kind:
                return lambda sites, prices, low, high, profit, level, served: choice(
                    sites, prices, low, high, profit, level, served
                )
            return None

        overload(choose)(matching)
        _CHOICES[kind] = choice
        return choice

    return register


@summing_kernel
def bound_at(
    sites: Any, prices: Floats, low: Ints, high: Ints, profit: Floats, level: Ints, served: Floats
) -> float:
    """The bound that these prices prove, less what rounding may have added to it."""
    served[:] = 0
    choose(sites, prices, low, high, profit, level, served)
    paid, earned, size = 0.0, 0.0, 0.0
    for i in range(len(prices)):
        paid += prices[i] * sites.wanted[i]
        size += abs(prices[i] * sites.wanted[i])
    for j in range(len(level)):
        earned += profit[sites.first[j] + level[j]]
        size += abs(profit[sites.first[j] + level[j]])
    return paid - earned - 3e-16 * (len(prices) + len(level) + 4) * size


@summing_kernel
def ascend(
    sites: Any, best: Floats, low: Ints, high: Ints, cutoff: float, pace: Pace
) -> tuple[float, Floats, Floats, Ints, float]:
    """Improve the prices `best` by subgradient steps, and narrow the ranges, both in place.

    Returns the bound; the mean and the variance of each site's level over the latest steps, which
    stand in for a fractional solution; the levels at the best prices; and the last step.
    """
    n, m = len(best), len(low)
    prices, served, direction = best.copy(), np.empty(n), np.zeros(n)
    profit, level = np.empty(sites.first[m]), np.empty(m, np.int64)
    mean, square, weight = np.zeros(m), np.zeros(m), 0.0
    bound, step, idle = -np.inf, pace.step, 0
    for turn in range(pace.rounds):
        value = bound_at(sites, prices, low, high, profit, level, served)
        idle += 1
        if value > bound:
            bound, idle = value, 0
            copy_into(best, prices)
            if bound >= cutoff:
                return bound, mean, square, level, step
        if idle >= pace.patience:
            step, idle = 0.6 * step, 0
        weight += turn + 1
        for j in range(m):
            mean[j] += (turn + 1) * level[j]
            square[j] += (turn + 1) * level[j] ** 2

        shift = (sites.wanted.sum() - served.sum()) / n if pace.relative else 0.0
        length = 0.0
        for i in range(n):
            push = sites.wanted[i] - served[i] - shift + pace.momentum * direction[i]
            direction[i] = push if push > 0 or prices[i] > 0 else 0.0
            length += sites.scale[i] * direction[i] ** 2
        if length == 0 or step < 1e-4:
            break
        stride = step * (max(cutoff, bound + pace.overshoot) - value) / length
        for i in range(n):
            prices[i] = max(prices[i] + stride * sites.scale[i] * direction[i], 0.0)
        if pace.relative:
            prices *= n / prices.sum()

    bound = bound_at(sites, best, low, high, profit, level, served)
    for j in range(m):  # a level whose loss alone reaches the cutoff is ruled out
        at = sites.first[j]
        least = profit[at + level[j]] - (cutoff - bound)
        while low[j] < level[j] and profit[at + low[j]] < least:
            low[j] += 1
        while high[j] > level[j] and profit[at + high[j]] < least:
            high[j] -= 1
    mean /= weight
    return bound, mean, square / weight - mean**2, level, step
