"""How far a sum of weights or demands may pass its limit: by rounding, and by nothing else."""

import math
from typing import TypeVar

import numpy as np

from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.errors import InputError

LARGEST_COST = 1e250

Limit = TypeVar("Limit", float, Floats)


def allowed(limit: Limit, amounts: Floats, *, checking: bool = False) -> Limit:
    """The most that some of these amounts may add up to, under a limit or under each of several.

    Whole figures add up exactly below 2**53, so there it is the limit itself. Otherwise a method
    gets half of what is forgiven in `checking`, so that its own rounding cannot use up the rest.

    >>> allowed(1e12, np.array([1e12, 1.0])) == 1e12, 0.1 + 0.2 <= allowed(0.3, np.r_[0.1, 0.2])
    (True, True)
    """
    amounts = np.sort(amounts.clip(max=2.0**60))
    fitting = np.searchsorted(amounts / 2, limit, "right")  # a prohibitive one is in no sum
    broken, total = (np.r_[0, x.cumsum()][fitting] for x in (amounts % 1, amounts))
    exact = (broken == 0) & (limit == np.floor(limit)) & (limit < 2**53 - total)
    most = limit * np.where(exact, 1, 1 + (TOLERANCE if checking else TOLERANCE / 2))
    return most if isinstance(limit, np.ndarray) else float(most)


def needed(least: float, amounts: Floats | Ints, *, checking: bool = False) -> float:
    """The least that some of these amounts must add up to; the counterpart of `allowed`.

    >>> needed(0.7 * 10 + 1e-15, np.ones(9)), needed(2.5, np.ones(9))
    (7.0, 3.0)
    """
    if (amounts % 1).any():
        return least / (1 + (TOLERANCE if checking else TOLERANCE / 2))
    return float(math.ceil(least / (1 + TOLERANCE)) if least % 1 else least)


def check_total(costs: Floats, what: str) -> None:
    """Refuse costs that are too large to be added up."""
    if costs.max(initial=0) > LARGEST_COST:
        raise InputError(f"{what} must be at most {LARGEST_COST:g}, not {costs.max():g}")
