"""Solving an instance without its costliest rule first, since the plan often obeys it anyway."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from ratiolab import clock
from ratiolab.backends.solving import FEASIBILITY
from ratiolab.problems.centers import CenterProblem
from ratiolab.problems.rules import Apart
from ratiolab.solvers.exact.incumbents import proof_request, requesting
from ratiolab.solvers.known import knowing, known
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import obeys

P = TypeVar("P", bound=CenterProblem)

_SHARE = 1 / 3  # of the time


def apart_last(search: Callable[[P], Answer[Any]]) -> Callable[[P], Answer[Any]]:
    """`Apart` names every site in thousands of cliques. Without it the bound is still valid."""

    @wraps(search)
    def staged(problem: P) -> Answer[Any]:
        if not (given := problem.side_constraints).apart:
            return search(problem)
        # A distance of 0 forbids nothing, and the other rules keep their numbers in a proof.
        rules = [Apart(0) if isinstance(rule, Apart) else rule for rule in given.rules]
        free, start, ended = (
            problem.rebuild(problem.arguments() | {"rules": rules}),
            known(problem),
            False,
        )
        with clock.attempting(_SHARE * clock.remaining()), requesting(free, proof_request(problem)):
            first = search(free)
            found = first.solution and problem.adopted(first.solution)
            valid = found is not None and obeys(problem, found)
            ended = valid and not clock.expired()
            start = replace(
                first,
                solution=found if valid else start.solution,
                optimal=first.optimal and valid,
            )
        if not ended:
            slack = start.tolerance * (start.tolerance >= FEASIBILITY)  # where HiGHS had a part
            lower, upper = start.lower_bound * (1 - slack), start.upper_bound * (1 + slack)
            known_now = Answer(start.solution, lower, upper_bound=upper)
            with knowing(problem, known_now), clock.attempting():
                last = search(problem)
                start = start if last.solution is None else last
        return start

    return staged
