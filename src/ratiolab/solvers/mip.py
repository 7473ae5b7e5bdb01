"""The methods `mip` and `lp`: a problem's Pyomo declaration, solved as it stands or relaxed."""

import inspect
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, NotApplicableError
from ratiolab.models.backend import FEASIBILITY, solve_program
from ratiolab.models.building import within_time
from ratiolab.models.formulation import Formulation, Model
from ratiolab.models.other_solvers import solve_with
from ratiolab.models.program import Name, Outcome, Translation
from ratiolab.models.translate import from_pyomo
from ratiolab.problems.arrays import Floats
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.method import Answer, Relaxation

MAX_VARIABLES = 500_000
"""Pyomo and HiGHS together take several kilobytes for each variable."""


def built(problem: Problem[Any], declared: Formulation[Any], formulation: str | None) -> Model:
    """The problem's model, unless it would be too large."""
    if (size := declared.variables(problem)) > MAX_VARIABLES:
        raise NotApplicableError(
            f"the model would have {size:,} variables, and the limit is {MAX_VARIABLES:,}"
        )
    if (
        formulation is not None
        and "formulation" not in inspect.signature(declared.build).parameters
    ):
        raise InputError(f"{problem.name} has only one formulation")
    clock.report("building the model")
    options = {} if formulation is None else {"formulation": formulation}
    return within_time(lambda: declared.build(problem, **options))


def decoded(problem: Problem[Any], declared: Formulation[Any], model: Model) -> Solution:
    """The solution that a solved model holds."""
    found = declared.decode(problem, model)
    return found if isinstance(found, Solution) else problem.solution(found)


def mip(
    problem: Problem[Any],
    declared: Formulation[Any],
    formulation: str | None = None,
    solver: str = "highs",
) -> Answer[Any]:
    """Build the model and hand it to a solver; the time limit covers both."""
    model = built(problem, declared, formulation)
    translation = within_time(lambda: from_pyomo(model))
    bound, best, note = 0.0, None, ""
    for outcome in attempts(translation, solver):
        if outcome.infeasible and best is None:
            raise InfeasibleError(f"no solution meets all constraints ({problem.summary()})")
        bound = max(bound, problem.round_up(outcome.bound, outcome.slack))
        if outcome.values is None:
            break
        solution = decoded(problem, declared, model)
        try:
            objective, best, note = problem.check(solution), solution, ""
        except InvalidSolutionError as error:
            note = f"the solver's answer is feasible only within its tolerance: {error}"
            continue
        if objective <= bound * (1 + FEASIBILITY):
            break
    return Answer(best, bound, tolerance=FEASIBILITY, note=note)


def attempts(translation: Translation, solver: str) -> Iterator[Outcome]:
    """The solver's outcome, stored in the model; and if asked for another, a stricter one.

    HiGHS may exploit its tolerance, say to overspend a budget by a millionth. If the checker
    objects, or finds a worse objective than was claimed, the stricter run settles it.
    """
    clock.report("solving the model")
    for tolerance in (FEASIBILITY, 1e-9) if solver == "highs" else (FEASIBILITY,):
        if solver == "highs":
            outcome = solve_program(translation.program, mip_feasibility_tolerance=tolerance)
        else:
            outcome = solve_with(solver, translation.program)
        if outcome.values is not None:
            translation.store(outcome.values.tolist())
        yield outcome


def lp(
    problem: Problem[Any], declared: Formulation[Any], formulation: str | None = None
) -> Answer[Any]:
    """The linear relaxation's value as a lower bound, not rounded up, with its duals."""
    model = built(problem, declared, formulation)
    translation = within_time(lambda: from_pyomo(model))
    outcome = solve_program(translation.program.relaxed())
    if outcome.infeasible:
        raise InfeasibleError(f"not even a fractional solution exists ({problem.summary()})")
    if outcome.values is None or not outcome.optimal:
        raise clock.OutOfTime
    values = _table(translation.columns, "variable", "value", outcome.values)
    duals = _table(translation.rows, "constraint", "dual", outcome.duals)
    relaxation = Relaxation(outcome.bound, values[values["value"].abs() > 1e-9], duals)
    bound = declared.bound(problem, outcome.bound)
    return Answer(None, bound, tolerance=FEASIBILITY, relaxation=relaxation)


def _table(names: list[Name], kind: str, figure: str, figures: Floats | None) -> pd.DataFrame:
    table = pd.DataFrame(names, columns=[kind, "index"], dtype=object)
    return table.assign(**{figure: 0.0 if figures is None else figures})
