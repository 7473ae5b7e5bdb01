"""Bisection over the values that a bottleneck objective can take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ratiolab import clock
from ratiolab.basics.arrays import Floats
from ratiolab.basics.figures import figure

T = TypeVar("T")


@dataclass(frozen=True)
class Bisection(Generic[T]):
    """The end of a bisection: a threshold that succeeded, right above one that failed."""

    threshold: float
    successes: list[T]
    """What each successful attempt returned; the last belongs to `threshold`."""


def bisect(thresholds: Floats, attempt: Callable[[float], T | None]) -> Bisection[T] | None:
    """Find a threshold at which `attempt` succeeds while it fails at the one before.

    Success need not be monotone. If `attempt` succeeds at every threshold from the optimum up,
    each failure proves that the optimum is larger, so the threshold found is a lower bound.
    Returns None if even the last threshold fails.

    >>> import numpy as np
    >>> bisect(np.arange(10.0), lambda c: "fits" if c > 6.5 else None).threshold
    7.0
    """
    low, high = 0, len(thresholds)
    successes = []
    while low < high:
        clock.check()
        middle = (low + high) // 2
        threshold = thresholds.item(middle)  # not float(), so that `worst_case` can follow
        if isinstance(threshold, float):
            clock.report(f"trying threshold {figure(threshold)}")
        found = attempt(threshold)
        if found is None:
            low = middle + 1
        else:
            high = middle
            successes.append(found)
    return Bisection(thresholds.item(high), successes) if successes else None
