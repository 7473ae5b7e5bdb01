"""Ratios in either sense, and what a randomised method's draws say of its expected objective."""

import math
from collections.abc import Sequence

import numpy as np

from ratiolab.basics.arrays import TOLERANCE, Floats, at_most

RISK = 1e-6
"""The chance that an expected objective lies beyond one end of its interval."""

_STAKES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])[:, None]
_FEWEST = 30  # draws, for Student's t


def ratio(objective: float, optimum: float, maximised: bool = False) -> float:
    """How many times worse the objective is than the optimum, where 0/0 is 1.

    >>> ratio(3, 2), ratio(2, 3, maximised=True)
    (1.5, 1.5)
    """
    more, less = (optimum, objective) if maximised else (objective, optimum)
    if less == 0:
        return 1.0 if more == 0 else math.inf
    return more / less


def within(
    objective: float, factor: float, other: float, maximised: bool, tolerance: float = TOLERANCE
) -> bool:
    """Whether the objective is at most `factor` times worse than the other figure."""
    more, less = (other, objective) if maximised else (objective, other)
    return factor == math.inf or at_most(more, factor * less, tolerance)


def expectation(draws: Sequence[float], limit: float, maximised: bool) -> tuple[float, float]:
    """The best and the worst that the expected objective can be, if no draw can pass `limit`.

    The best decides whether a guarantee is violated, so it holds for any distribution, however
    rare its good draws. The worst is Student's, which a rare disaster can escape.

    >>> best, worst = expectation([4, 6] * 100, limit=0, maximised=False)
    >>> round(best, 1), round(worst, 1)
    (4.5, 5.3)
    """
    from scipy.special import stdtrit

    values, sign, error = np.array(draws), -1 if maximised else 1, math.inf
    if len(values) >= _FEWEST:
        error = stdtrit(len(values) - 1, 1 - RISK) * values.std(ddof=1) / math.sqrt(len(values))
    if limit < math.inf:
        limit += sign * _least_mean((sign * (values - limit)).clip(0))
    return limit, max(float(values.mean() + sign * error), 0.0)


def _least_mean(losses: Floats) -> float:
    """The largest m at which betting on "the mean is above m" multiplies one's money by 1 / RISK.

    If the mean is at most m the bets are no better than fair, so by Markov's inequality that
    happens with a chance of at most RISK.
    """
    low, high = 0.0, float(losses.mean())
    for _ in range(30 if high else 0):
        middle = (low + high) / 2
        growth = np.log1p(_STAKES * (losses / middle - 1)).sum(axis=1)
        won = np.logaddexp.reduce(growth) >= math.log(len(_STAKES) / RISK)
        low, high = (middle, high) if won else (low, middle)
    return low
