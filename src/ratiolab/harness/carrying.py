"""What the result for one value of an argument says about the instance for another."""

import dataclasses
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any

from ratiolab import clock
from ratiolab.basics.arrays import at_most
from ratiolab.errors import InvalidSolutionError
from ratiolab.harness.method import Method, as_answer
from ratiolab.harness.result import Result
from ratiolab.harness.solving import solve
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.known import knowing
from ratiolab.solvers.method import EXACT, Answer, guaranteed


def carried(
    problem: Problem[Any], easier: Result[Any] | None, harder: Result[Any] | None
) -> Answer[Any]:
    """The bound of an instance whose optimum is no worse, and the better of the two solutions,
    if this problem's checker accepts any."""
    offered = [moved(r.solution, r.problem, problem) for r in (easier, harder) if r is not None]
    start = Answer(_best(problem, offered))
    if easier is None:
        return start
    if problem.sense == "max":
        return replace(start, upper_bound=easier.upper_bound, tolerance=easier.tolerance)
    return replace(start, lower_bound=easier.lower_bound, tolerance=easier.tolerance)


def starting_from(start: Answer[Any], method: Method) -> Method:
    """The search with a head start. Even one that ignores it answers no worse than that."""

    @wraps(method.function)
    def started(problem: Problem[Any], **options: Any) -> Answer[Any]:
        if _closed(problem, start):
            return start
        try:
            with knowing(problem, start):
                found = as_answer(problem, method.function(problem, **options))
        except clock.OutOfTime as ending:
            found = Answer(None, note=str(ending))
        return found if found.optimal else _joined(problem, found, start)

    return replace(method, function=started)


def sharpened(result: Result[Any], start: Answer[Any], method: Method) -> Result[Any]:
    """A result that is not proved, with what has become known since."""
    problem = result.problem
    lower, upper = (0.0, result.limit) if result.maximised else (result.limit, math.inf)
    own = Answer(result.solution, lower, tolerance=result.tolerance, upper_bound=upper)
    if (joined := _joined(problem, own, start)) == own:
        return result
    same = joined.solution is result.solution
    function = guaranteed(EXACT)(lambda _: joined)
    # A new solution gets a moment for whatever follows the search.
    again = Method(method.name, function) if same else replace(method, function=function)
    judged = solve(problem, again, time_limit=result.seconds / 20)
    names = ["status", "solution", "objective", "lower_bound", "upper_bound", "tolerance"]
    proved = judged.status == "optimal"
    names += ["guarantee"] * proved + ["note"] * (proved or not same)
    return replace(result, **{name: getattr(judged, name) for name in names})


def _joined(problem: Problem[Any], own: Answer[Any], other: Answer[Any]) -> Answer[Any]:
    """The better solution and the better bound."""
    if own.solution is not None:
        problem.check(own.solution)  # a fault of the search must not hide behind the other
    return replace(
        own,
        solution=_best(problem, [own.solution, other.solution]),
        lower_bound=max(own.lower_bound, other.lower_bound),
        upper_bound=min(own.upper_bound, other.upper_bound),
        tolerance=max(own.tolerance, other.tolerance),
    )


def _closed(problem: Problem[Any], answer: Answer[Any]) -> bool:
    if answer.solution is None:
        return False
    objective = problem.check(answer.solution)
    if problem.sense == "max":
        return at_most(answer.upper_bound, objective, answer.tolerance)
    return at_most(objective, answer.lower_bound, answer.tolerance)


def _best(problem: Problem[Any], solutions: Iterable[Any]) -> Any:
    """The first of the best that the checker accepts, or None."""
    best, least, sign = None, math.inf, -1 if problem.sense == "max" else 1
    for solution in solutions:
        with suppress(InvalidSolutionError):
            if solution is not None and (cost := sign * problem.check(solution)) < least:
                best, least = solution, cost
    return best


def moved(value: Any, source: Problem[Any], target: Problem[Any]) -> Any:
    """The same decisions, with the target's parts in place of the source's, so that a table of
    them shows the target's capacities and costs."""
    if value is source:
        return target
    if isinstance(value, Solution) and dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return replace(value, **{n: moved(getattr(value, n), source, target) for n in names})
    if type(value) is tuple:
        return tuple(moved(item, source, target) for item in value)
    if value is None or isinstance(value, int | float | str):  # equal ones may be one object
        return value
    return next((getattr(target, n) for n, part in vars(source).items() if part is value), value)
