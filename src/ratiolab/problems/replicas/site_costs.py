"""A site's cost as any function of its load, which is the paper's Problem 3.

Offer a server of capacity y at the price f(y), for every load y. If f never falls and is
subadditive, no mix of them beats the one that fits. So the cheapest servers for y cost f(y).
"""

from collections.abc import Callable

import numpy as np

from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import TOLERANCE, Floats
from ratiolab.basics.figures import in_full
from ratiolab.errors import InputError

CostFunction = Callable[[int], float]
"""From a load of at least 1 to what the site costs with it. An unused site costs nothing."""

MOST_LOADS = 20_000
"""The function is asked for its value at every load up to the total demand."""


def as_servers(function: CostFunction, total: int, what: str) -> list[tuple[float, float]]:
    """Pairs (capacity, cost) whose cheapest mix costs what the function says, up to the total.

    >>> as_servers(lambda load: 10 * -(-load // 2), 5, "f")
    [(2, 10.0), (4, 20.0), (5, 30.0)]
    """
    if total > MOST_LOADS:
        raise InputError(
            f"{what}: a function takes a total demand of at most {MOST_LOADS:,}, not {total:,}; "
            "measure it in larger units, or give pairs (capacity, cost)"
        )
    loads = range(1, max(total, 1) + 1)
    costs = np.array([0.0, *(_value(function, load, what) for load in loads)])
    if len(falls := np.flatnonzero(costs[1:] < costs[:-1] * (1 - TOLERANCE / 2))):
        raise InputError(
            f"{what} must never fall, but {_at(costs, falls[0] + 1)} < {_at(costs, falls[0])}"
        )
    if is_concave(costs):  # which the full list shows to the methods
        return [(load, float(costs[load])) for load in loads]
    _check_subadditive(costs, what)
    return [(y, float(costs[y])) for y in loads if y == loads[-1] or costs[y] < costs[y + 1]]


def is_concave(costs: Floats) -> bool:
    """Whether each unit of load adds between 0 and what the last one did, up to rounding."""
    rises, rounding = np.diff(costs), 4 * np.spacing(costs.max())
    return bool((np.diff(rises) <= rounding).all() and (rises >= -rounding).all())


def _value(function: CostFunction, load: int, what: str) -> float:
    try:
        cost = function(load)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{what} fails at the load {load:,}: {error}") from error
    return real_number(cost, f"{what}: the cost of the load {load:,}")


def _check_subadditive(costs: Floats, what: str) -> None:
    for part in range(1, (len(costs) + 1) // 2):
        whole, apart = costs[2 * part :], costs[part] + costs[part : len(costs) - part]
        if (dearer := whole > apart * (1 + TOLERANCE / 2)).any():
            rest = part + int(dearer.argmax())
            raise InputError(
                f"{what} must be subadditive, but {_at(costs, part + rest)} is more than "
                f"{_at(costs, part)} and {_at(costs, rest)} together"
            )


def _at(costs: Floats, load: int) -> str:
    return f"f({load}) = {in_full(costs[load])}"
