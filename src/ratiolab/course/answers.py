"""Calling a student's function on arrays, and reading what it returns."""

from copy import copy
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.course.marking import Attempt, NotYet, require


def tried(attempt: Attempt, **arguments: Any) -> tuple[Any, str]:
    """The student's answer on copies of the arguments, and the arguments in words."""
    values = ", ".join(str(np.asarray(value).tolist()) for value in arguments.values())
    return attempt(*map(copy, arguments.values())), f"for {', '.join(arguments)} = {values}"


def numbers(answer: Any, shape: tuple[int, ...], wanted: str) -> Floats:
    """The answer as an array, if it has this shape and holds finite numbers."""
    fault = f"return {wanted}, not {answer}."
    try:
        array = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise NotYet(fault) from None
    require(array.shape == shape and np.isfinite(array).all(), fault)
    return array


def site_numbers(answer: Any, sites: int) -> list[int]:
    """The answer as a list, if it holds the numbers of different sites."""
    fault = f"return a list of different sites from 0 to {sites - 1}, not {answer}."
    require(np.iterable(answer), fault)
    listed = list(answer)
    require(all(np.issubdtype(type(j), np.integer) and 0 <= j < sites for j in listed), fault)
    require(len(set(listed)) == len(listed), fault)
    return [int(j) for j in listed]
