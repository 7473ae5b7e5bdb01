"""What follows `exact`: the choice among the solutions that are as good as the one it found."""

from dataclasses import replace
from typing import Any

from ratiolab import clock
from ratiolab.errors import InputError, InvalidSolutionError, NotApplicableError
from ratiolab.harness.catalogue import Entry, catalogue, is_ours, load
from ratiolab.harness.failures import later_step, noted
from ratiolab.harness.method import POLISHED, Method, as_answer
from ratiolab.problems.base import Problem
from ratiolab.solvers.method import Answer

SHARE = 0.05
"""Of the search's time, for shortening an assignment where that is hard."""

PATIENCE = 10.0
"""Without a time limit a second objective gets these seconds, or the search's if they are more."""


def followed_by(problem: Problem[Any], entry: Entry, method: Method, then: object) -> Method:
    """The method with that second objective."""
    if not entry.then:
        having = ", ".join(name for name, other in catalogue().items() if other.then)
        raise NotApplicableError(
            f"{problem.name} has no second objective for `then`; those that have one are {having}"
        )
    if not isinstance(then, str) or then not in entry.then:
        raise InputError(f"then must be {' or '.join(map(repr, entry.then))}, not {then!r}")
    if method.name.removesuffix(POLISHED) != "exact":
        raise NotApplicableError(f"`then` follows the method exact only, not {method.name}")
    return replace(method, then=entry.then[then])


def reserved(problem: Problem[Any], method: Method, time_limit: float | None) -> float:
    """The seconds of a limit that the search leaves for `break_ties`."""
    if time_limit is None or time_limit == float("inf") or not (method.ties or method.then):
        return 0.0
    if method.then:
        return 2 * SHARE * time_limit
    return min(SHARE * time_limit, 0.05 + clock.seconds_for(300 * problem.size))


def break_ties(
    problem: Problem[Any], method: Method, answer: Answer[Any], seconds: float
) -> Answer[Any]:
    """The answer of a search that took these seconds, with a solution that is no worse."""
    if method.ties and answer.solution is not None:
        clock.report("shortening the assignment")
        with clock.grace(0.1):
            answer = _after(
                problem, answer, "shortening the assignment", method.ties, SHARE * seconds
            )
    if method.then and answer.solution is not None:
        clock.report("on to the second objective")
        with clock.within(None if clock.limited() else max(PATIENCE, seconds)):
            answer = _after(problem, answer, "the second objective", method.then)
    return answer


def _after(
    problem: Problem[Any], answer: Answer[Any], name: str, step: Any, *more: float
) -> Answer[Any]:
    """Only the step's solution and note are taken. The bounds remain the search's."""
    # Our own steps are tested to keep the objective, and checking can be slow.
    before = None if is_ours(step) else problem.check(answer.solution)
    with later_step(name) as failure:
        found = as_answer(problem, load(step)(problem, answer.solution, *more))
        solution = answer.solution if found.solution is None else found.solution
        if before is not None:
            after = problem.check(solution)
            if after < before if problem.sense == "max" else after > before:
                raise InvalidSolutionError(
                    f"breaking ties took the {problem.objective_name} from {before} to {after}"
                )
        return noted(replace(answer, solution=solution), found.note)
    return noted(answer, *failure)
