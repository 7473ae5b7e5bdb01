"""Numbers for people. Files keep every digit."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import pairwise

NOISE = 1e-12
"""Relative differences up to this come from floating point, and are not worth showing."""


def figure(value: float, unit: str = "", digits: int = 4) -> str:
    """A number with thousands marked, rounded to `digits` but never before the decimal point.

    >>> figure(6569560.0), figure(157.3584046, "km"), figure(0.5), figure(1.23456e-9)
    ('6,569,560', '157.4 km', '0.5', '1.235e-09')
    """
    if 1e-4 <= abs(value) < 1e15:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    else:
        text = f"{value + 0:.{digits}g}"
    return f"{text} {unit}" if unit and math.isfinite(value) else text


def in_full(value: float, unit: str = "") -> str:
    """A number that the user gave, or that an error is about, with every digit that it needs.

    >>> in_full(1234567.125), in_full(0.1 + 0.2)
    ('1,234,567.125', '0.3')
    """
    return figure(value, unit, 15)


def percent(share: float) -> str:
    """A share, which shows as 100 % only if it is all.

    >>> percent(150 / 170), percent(0.99999), percent(1)
    ('88.2 %', '99.999 %', '100 %')
    """
    return figure(100 * share, "%", digits_for(100 * share, 100, digits=3))


def digits_for(*values: float, digits: int = 4, noise: float = NOISE) -> int:
    """The fewest digits, from `digits` up, at which no two different values print alike."""
    ordered = sorted(value for value in values if math.isfinite(value))
    pairs = [(a, b) for a, b in pairwise(ordered) if not math.isclose(a, b, rel_tol=noise)]
    while digits < 17 and any(figure(a, "", digits) == figure(b, "", digits) for a, b in pairs):
        digits += 1
    return digits


def apart(*values: float, unit: str = "") -> list[str]:
    """Numbers that stand side by side, with as many digits as it takes to tell them apart.

    >>> apart(157.3584, 157.3612, 20, unit="km")
    ['157.358 km', '157.361 km', '20 km']
    """
    digits = digits_for(*values)
    return [figure(value, unit, digits) for value in values]


def interval(low: float, high: float, unit: str = "") -> tuple[str, str]:
    """The ends of an interval, rounded outwards unless they meet.

    >>> interval(157.36, 160.01), interval(157.36, 157.36)
    (('157.3', '160.1'), ('157.4', '157.4'))
    """
    digits = digits_for(low, high)
    return bound_figure(low, high, False, unit, digits), bound_figure(high, low, True, unit, digits)


def bound_figure(
    bound: float, best: float | None, upper: bool, unit: str = "", digits: int = 4
) -> str:
    """A bound, rounded so that it is still one, unless the `best` solution meets it.

    >>> bound_figure(157.36, 160, upper=False), bound_figure(157.36, 157.36, upper=False)
    ('157.3', '157.4')
    """
    if bound and math.isfinite(bound) and not math.isclose(bound, best or 0, rel_tol=NOISE):
        whole = len(f"{abs(bound):.0f}") if abs(bound) < 1e15 else 0
        outwards = Context(max(digits, whole), ROUND_CEILING if upper else ROUND_FLOOR)
        bound = float(outwards.create_decimal(f"{bound:.14e}"))
    return figure(bound, unit, digits)


def standing(best: float | None, bound: float, upper: bool = False) -> str:
    """How far a search has come, as a line of progress.

    >>> standing(6569560.4, 6569560.1), standing(math.inf, 2)
    ('best 6,569,560.4, lower bound 6,569,560.1', 'no solution yet, lower bound 2')
    """
    best = math.inf if best is None else best
    digits = digits_for(best, bound)
    found = f"best {figure(best, '', digits)}" if math.isfinite(best) else "no solution yet"
    if not math.isfinite(bound):
        return found
    side = "upper" if upper else "lower"
    return f"{found}, {side} bound {bound_figure(bound, best, upper, '', digits)}"


def versus(message: str, first: float, second: float, unit: str = "") -> str:
    """A message that compares two numbers, in place of its two {}, and then their difference.

    >>> versus("the load is {}, but the capacity is {}", 900000.25, 900000)
    'the load is 900,000.2, but the capacity is 900,000 (0.25 apart)'
    """
    digits = digits_for(first, second, digits=7, noise=0)
    before, between, after = message.rsplit("{}", 2)  # not `format`: a label may hold braces
    text = f"{before}{figure(first, unit, digits)}{between}{figure(second, unit, digits)}{after}"
    gap = abs(first - second)
    return f"{text} ({figure(gap, unit)} apart)" if 0 < gap < math.inf else text
