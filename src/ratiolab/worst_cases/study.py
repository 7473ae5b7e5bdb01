"""What is asked: the method, the instances that it is asked about, and the rival solutions."""

import math
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InvalidSolutionError, NotApplicableError, RatiolabError
from ratiolab.harness.catalogue import Entry
from ratiolab.harness.method import Method, as_answer, find_method
from ratiolab.harness.result import Result
from ratiolab.harness.solving import run
from ratiolab.hunting.failures import quiet
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.problems.base import Problem, Solution
from ratiolab.worst_cases.cones import Cone
from ratiolab.worst_cases.paths import blamed
from ratiolab.worst_cases.unknowns import Graphs, Unknowns, whole_if_possible

Solutions = Iterable[Any] | Callable[[Any], Iterable[Any]]


class Outside(NotApplicableError):
    """The instance is not one of those that are asked about."""


@dataclass(frozen=True)
class Study:
    """The checked arguments of `worst_case`."""

    shape: Problem[Any]
    entry: Entry | None
    ground: Ground
    method: Method
    options: dict[str, Any]
    graphs: Graphs
    numbers: Sequence[str]
    """The arguments whose numbers are unknown."""
    ready: Sequence[str]
    predicates: Sequence[Callable[[Any], object]]
    solutions: Solutions | None

    @property
    def maximised(self) -> bool:
        return self.shape.sense == "max"

    def unknowns(self, graph: int) -> Unknowns:
        arguments = self.shape.arguments() | self.graphs.numbered(graph)
        return Unknowns(
            arguments, self.numbers, self.ready, bipartite=self.ground.symbolic is not None
        )

    def built(self, arguments: Arguments, symbolic: bool = False) -> Problem[Any]:
        if symbolic and self.ground.symbolic is not None:
            return self.ground.symbolic(self.shape, arguments)
        return type(self.shape).rebuild(arguments)

    def admit(self, problem: Problem[Any]) -> None:
        """Raise `Outside` unless the user's assumptions hold, and those of the guarantee."""
        if not all(predicate(problem) for predicate in self.predicates):
            raise Outside("`assume` is false")
        for assumption in self.method.guarantee.assumptions if self.method.guarantee else ():
            if failure := assumption(problem):
                raise Outside(failure)

    def answer(self, problem: Problem[Any]) -> Solution:
        """The method's solution, without the harness, which would turn its figures into floats."""
        returned = self.method.function(problem, **self.method.defaults() | self.options)
        if (solution := as_answer(problem, returned).solution) is None:
            raise InvalidSolutionError("it returned no solution")
        assert isinstance(solution, Solution)
        return solution

    def symbolic_objective(self, problem: Problem[Any], solution: Solution) -> Any:
        if self.ground.symbolic is None or self.ground.rational is None:
            return problem.check(solution)
        self.shape.check(solution)  # what it can break does not depend on the unknowns
        return self.ground.rational(problem, solution)

    def listed(self, problem: Problem[Any]) -> list[Solution]:
        """The user's rival solutions."""
        given = self.solutions(problem) if callable(self.solutions) else self.solutions
        answers = (as_answer(problem, decisions) for decisions in given or ())
        return [answer.solution for answer in answers if answer.solution is not None]

    def result(self, problem: Problem[Any]) -> Result[Any]:
        """The method's result on ordinary numbers."""
        return _finished(run(problem, self.method, None, quiet(), self.options))

    def optimum(self, problem: Problem[Any]) -> Result[Any] | None:
        """What the problem's `exact` finds, if it is in the catalogue and can take the numbers."""
        if self.entry is None:
            return None
        exact = replace(find_method(self.entry, "exact"), ties=None)
        limit = clock.remaining() if clock.limited() else None
        return _finished(run(problem, exact, limit, quiet(), dict(self.ground.proof)))

    def best_listed(self, problem: Problem[Any]) -> Result[Any]:
        """The best of the user's rival solutions on ordinary numbers."""
        best, sign = (math.inf, None), -1 if self.maximised else 1
        for solution in self.listed(problem):
            with suppress(InvalidSolutionError):
                if (value := sign * problem.check(solution)) < best[0]:
                    best = value, solution  # type: ignore[assignment]
        if best[1] is None:
            raise InfeasibleError("none of the solutions is feasible")
        return as_result(problem, best[1])


def as_result(problem: Problem[Any], solution: Solution) -> Result[Any]:
    """A rival solution, through the checker."""
    return run(problem, Method("rival", lambda _: solution), None, None, {})


def _finished(result: Result[Any]) -> Result[Any]:
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def plain(number: Fraction) -> int | float:
    """The number as a person would type it."""
    return int(number) if number.denominator == 1 else float(number)


def check_genuine(error: Exception, plainly: Callable[[Any], None], cone: Cone) -> None:
    """An error that ordinary numbers do not cause comes from the symbols."""
    rounded = whole_if_possible(cone)[-1] > 1 and isinstance(error, RatiolabError)
    for kind in (plain, Fraction)[: 1 + rounded]:
        with suppress(Exception):
            try:
                plainly(kind)
            except type(error):
                return
    what = f"a compiled routine, or code that needs real numbers ({type(error).__name__})"
    raise blamed(what, traceback.extract_tb(error.__traceback__)) from error
