"""Numbers for people. Files keep every digit."""

import math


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
        text = f"{value:.{digits}g}"
    return f"{text} {unit}" if unit else text
