"""Validation of the numbers that users pass in."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.errors import InputError


def whole_number(value: object, name: str, least: int = 1) -> int:
    """`value` as an int of at least `least`; 5.0 counts as 5.

    >>> whole_number(2.5, "k")
    Traceback (most recent call last):
    ratiolab.errors.InputError: k must be a whole number of at least 1, not 2.5
    """
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    number: Any = value
    if isinstance(value, bool) or not whole or number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {_shown(value)}")
    return int(number)


def real_number(value: object, name: str, least: float = 0, *, finite: bool = True) -> float:
    """`value` as a float of at least `least`, and never NaN."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not number >= least or (finite and math.isinf(number)):
        kind = "a finite number" if finite else "a number"
        raise InputError(f"{name} must be {kind} of at least {least:g}, not {_shown(value)}")
    return number


def float_array(values: object, name: str) -> Floats:
    """A private float copy of `values`, so that the user's array can change without harm."""
    if np.ma.is_masked(values):  # numpy would drop the mask and keep what lies under it
        raise InputError(f"{name} has masked entries; fill them, as in .filled(np.inf) to forbid")
    try:
        if np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers: {error}") from None


def first_invalid(values: Floats, *, finite: bool = True) -> tuple[int, ...] | None:
    """Where the first negative or NaN entry is; infinite ones count too if `finite`."""
    valid = values >= 0
    if finite:
        valid &= values < np.inf
    if valid.all():
        return None
    return tuple(int(i) for i in np.unravel_index(valid.argmin(), values.shape))


def _shown(value: object) -> str:
    return str(value) if isinstance(value, Real) else repr(value)
