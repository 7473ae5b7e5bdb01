"""A first solution for an edited model, from the methods of the problem that it came from."""

import math
from contextlib import suppress
from dataclasses import replace
from inspect import Parameter, signature
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.solving import completed
from ratiolab.errors import InfeasibleError, NotApplicableError, SolverError
from ratiolab.harness.editing.origin import Edited
from ratiolab.harness.editing.solutions import encoded
from ratiolab.harness.method import Method, as_answer, entry_of, find_method
from ratiolab.problems.arrays import Floats
from ratiolab.problems.base import Problem, Solution

_LARGE = 5_000  # variables; a smaller model without a time limit needs no head start
_MOST_SECONDS = 10


def start_for(current: Edited) -> Floats | None:
    """The best values that agree with a method's solution, found in at most half of the time.

    A solution is tried whole, and then with only its main choice kept, so that the clients can
    be assigned anew under the user's rules and objective.
    """
    program, problem = current.translation.program, current.origin.problem
    unhurried = math.isinf(clock.remaining()) and len(program.cost) < _LARGE
    if unhurried or current.origin.declared.encode is None:
        return None
    entry, starts = entry_of(problem), list[Floats]()
    clock.report("starting from the problem's own solutions")
    with clock.within(min(clock.remaining() / 2, 3 * _MOST_SECONDS)):
        for name in entry.methods:
            if starts or clock.expired():
                break
            if (solution := _solution_by(find_method(entry, name), problem)) is not None:
                tries = (_completed(current, solution, main) for main in (False, True))
                starts = [values for values in tries if values is not None]
    return min(starts, key=program.value, default=None)


def _solution_by(method: Method, problem: Problem[Any]) -> Solution | None:
    """None if the method has no solution to offer, or needs an option that has no default."""
    draws = method.expected or method.parameters.get("rng") is Parameter.empty
    options = {"rng": np.random.default_rng(0)} if draws else {}
    try:
        signature(method.function).bind(problem, **options)
    except TypeError:
        return None
    with (
        clock.within(min(clock.remaining() / 3, _MOST_SECONDS)),
        suppress(clock.OutOfTime, InfeasibleError, NotApplicableError, SolverError),
    ):
        return as_answer(problem, method.function(problem, **options)).solution
    return None


def _completed(current: Edited, solution: Solution, main: bool) -> Floats | None:
    program = current.translation.program
    columns, values = encoded(current, solution, main=main)
    lower, upper = program.lower.copy(), program.upper.copy()
    if (values < lower[columns]).any() or (values > upper[columns]).any():
        return None
    lower[columns] = upper[columns] = values
    return completed(replace(program, lower=lower, upper=upper))
