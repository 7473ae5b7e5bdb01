"""What a problem's own methods know about an edited model of it.

If the model only adds to the problem, then the problem with the model's rules on sites is a
relaxation of it. So the bound of `exact` holds, and its plan is optimal if it obeys the rest.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.solving import FEASIBILITY
from ratiolab.errors import InfeasibleError, InvalidSolutionError, NotApplicableError, SolverError
from ratiolab.harness.catalogue import load
from ratiolab.harness.editing.origin import Edited, Part
from ratiolab.harness.editing.site_rules import site_rules
from ratiolab.harness.method import Method, as_answer, entry_of, find_method
from ratiolab.harness.ties import break_ties
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.rules import Linear
from ratiolab.search.parameters import Settings, using
from ratiolab.solvers.known import knowing
from ratiolab.solvers.method import Answer

_LARGE = 5_000  # variables; a smaller model without a time limit needs no head start
_MOST_SECONDS = 10  # for a start; a bound for the whole model gets three times as many
_MARGIN = 4 * FEASIBILITY  # by which `exact` closes more than the gap, so that no solver need try
_BISECTIONS = 100


@dataclass(frozen=True)
class Knowledge:
    """About one part."""

    plan: Solution | None = None
    limit: float | None = None
    """No solution of the model has a better value of the problem's objective."""
    complete: bool = False
    """Whether `exact` was given the whole model, and all the time."""


def knowledge_of(
    current: Edited, starts: list[Solution | None], gap: float, *, decisive: bool = True
) -> list[Knowledge]:
    """For each part. Unless `decisive`, a solver of the user's choice is to find the optimum."""
    unhurried = not clock.limited() and len(current.translation.columns) < _LARGE
    seconds = min(clock.remaining() / 3, _MOST_SECONDS) / len(current.parts)
    found = []
    for part, start in zip(current.parts, starts, strict=True):
        known, bounds = Knowledge(), decisive and part.has_objective
        wanted = part.on_sites or not (unhurried or part.origin.declared.encode is None)
        exact = (wanted or bounds) and _has_exact(part)
        if exact:
            rules, complete = site_rules(part)
            complete &= bounds and len(current.parts) == 1
            share = min(clock.remaining() / 2, 3 * _MOST_SECONDS) if bounds else seconds
            with clock.within(None if complete else share):
                known = Knowledge(*_by_exact(part, rules, start, gap), complete)
        if wanted and known.plan is None:
            known = Knowledge(_by_any_method(part.problem, seconds, tried=exact), known.limit)
        found.append(known)
    return found


def inherited_bound(part: Part, known: Knowledge) -> float:
    """The lower bound on the whole model's program, which always minimises."""
    if known.limit is None or not part.has_objective:
        return -math.inf
    if part.whole.maximise:
        return -known.limit
    problem, stated = part.problem, part.origin.declared.bound
    if stated(problem, known.limit) == known.limit:
        return known.limit
    low, high = 0.0, known.limit  # the model has a total for a mean, or the power of a norm
    while stated(problem, high) < known.limit:
        low, high = high, 2 * high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if stated(problem, middle) <= known.limit else (low, middle)
    return low


def _has_exact(part: Part) -> bool:
    """Whether one of our own searches solves a relaxation of the part."""
    entry = entry_of(part.problem)
    ours = entry.built_in and type(part.problem) is load(entry.problem)
    return ours and not part.origin.declared.discretised and part.changes.only_adds


def _by_exact(
    part: Part, rules: list[Linear], start: Solution | None, gap: float
) -> tuple[Solution | None, float | None]:
    """Its plan and its bound. Where there are none, the model's solver can say why."""
    problem, exact, began = part.problem, find_method(entry_of(part.problem), "exact"), clock.now()
    clock.report("searching")
    with suppress(clock.OutOfTime, InfeasibleError, NotApplicableError, SolverError):
        if rules:
            arguments = problem.arguments()
            problem = problem.rebuild(arguments | {"rules": [*arguments.get("rules", ()), *rules]})
        with using(Settings(max(gap - _MARGIN, 0))), knowing(problem, _accepted(problem, start)):
            answer = as_answer(problem, exact.function(problem))
        limit = answer.upper_bound if problem.sense == "max" else answer.lower_bound
        if answer.solution is not None and not part.on_sites:
            answer = break_ties(problem, exact, answer, clock.now() - began)
        if answer.solution is not None and answer.optimal:
            limit = problem.check(answer.solution)
        return answer.solution, float(limit)
    return None, None


def _accepted(problem: Problem[Any], start: Solution | None) -> Answer[Any]:
    with suppress(InvalidSolutionError):
        if start is not None:
            problem.check(start := problem.adopted(start))
            return Answer(start)
    return Answer(None)


def _by_any_method(problem: Problem[Any], seconds: float, *, tried: bool) -> Solution | None:
    """The first plan that a method finds. `exact` may have been `tried`."""
    entry = entry_of(problem)
    clock.report("starting from the problem's own solutions")
    with clock.within(1.5 * seconds):
        for name in entry.methods:
            if not (clock.expired() or (tried and name == "exact")):
                with clock.within(seconds):
                    if (solution := _solution_by(find_method(entry, name), problem)) is not None:
                        return solution
    return None


def _solution_by(method: Method, problem: Problem[Any]) -> Solution | None:
    """None if the method has no solution to offer, or needs an option that has no default."""
    draws = method.expected or method.parameters.get("rng") is Parameter.empty
    options = {"rng": np.random.default_rng(0)} if draws else {}
    try:
        signature(method.function).bind(problem, **options)
    except TypeError:
        return None
    with suppress(clock.OutOfTime, InfeasibleError, NotApplicableError, SolverError):
        return as_answer(problem, method.function(problem, **options)).solution
    return None
