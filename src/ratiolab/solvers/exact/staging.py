"""Solving an easier instance first: one without its costliest rule, or with fewer sites."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from ratiolab import clock
from ratiolab.backends.solving import FEASIBILITY
from ratiolab.basics.arrays import Ints
from ratiolab.errors import InfeasibleError, NotApplicableError
from ratiolab.problems.centers import CenterProblem
from ratiolab.problems.rules import Apart, Linear
from ratiolab.solvers.exact.incumbents import proof_request, requesting
from ratiolab.solvers.known import knowing, known
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import obeys

P = TypeVar("P", bound=CenterProblem)

_SHARE = 1 / 3  # of the time
_MANY_PAIRS = 10_000_000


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


def on_some_sites(
    problem: P, sites: Ints, answer: Callable[[dict[str, Any]], Answer[Any]]
) -> Answer[Any]:
    """For when there is no time for all distances. The bound for these sites does not count.

    Args:
        answer: from the problem's arguments with only these sites, which are in rising order.
    """
    places, best = problem.places, known(problem).solution
    arguments = problem.arguments() | {"sites": list(places.sites[sites])}
    if problem.rules:  # those that go by the sites' positions are only checked
        arguments["rules"] = [rule for rule in problem.rules if not isinstance(rule, Linear)]
    with suppress(InfeasibleError, NotApplicableError), clock.attempting():
        if (found := answer(arguments).solution) is not None:
            found = replace(
                found, places=places, opened=sites[found.opened], servers=sites[found.servers]
            )
            if obeys(problem, found):
                best = min(found, best, key=problem.check) if best else found
    note = f"there was no time for all distances, so only {len(sites):,} of the sites were tried"
    return Answer(best, note=note)


def is_too_large(problem: CenterProblem, seconds: float) -> bool:
    """Whether a step of these seconds on all distances calls for `on_some_sites`."""
    many = problem.size * len(problem.places.sites) > _MANY_PAIRS
    return many and problem.places.network is not None and seconds > clock.remaining()
