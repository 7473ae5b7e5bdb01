"""The method `mip`: a problem's Pyomo declaration, solved as it stands."""

from typing import Any

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InvalidSolutionError, NotApplicableError
from ratiolab.models.backend import FEASIBILITY, solve_program
from ratiolab.models.formulation import Formulation
from ratiolab.models.translate import to_program, within_time
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.method import Answer

MAX_VARIABLES = 500_000
"""Pyomo and HiGHS together take several kilobytes for each variable."""


def mip(problem: Problem[Any], formulation: Formulation[Any]) -> Answer[Any]:
    """Build the model and hand it to HiGHS; the time limit covers both."""
    if (size := formulation.variables(problem)) > MAX_VARIABLES:
        raise NotApplicableError(
            f"the model would have {size:,} variables, and the limit is {MAX_VARIABLES:,}"
        )
    clock.report(f"building a model with {size:,} variables")
    model = within_time(lambda: formulation.build(problem))
    program, variables = within_time(lambda: to_program(model))

    clock.report("solving the model")
    bound, note = 0.0, ""
    # HiGHS may exploit its tolerance, say to overspend a budget by a millionth. If the checker
    # objects, or finds a worse objective than was claimed, a stricter run settles it.
    best: Solution | None = None
    for tolerance in (FEASIBILITY, 1e-9):
        outcome = solve_program(program, mip_feasibility_tolerance=tolerance)
        if outcome.infeasible and best is None:
            raise InfeasibleError(f"no solution meets all constraints ({problem.summary()})")
        bound = max(bound, problem.round_up(outcome.bound, outcome.slack))
        if outcome.values is None:
            break
        for variable, value in zip(variables, outcome.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        solution = formulation.decode(problem, model)
        try:
            objective, best, note = problem.check(solution), solution, ""
        except InvalidSolutionError as error:
            note = f"the solver's answer is feasible only within its tolerance: {error}"
            continue
        if objective <= bound * (1 + FEASIBILITY):
            break
    return Answer(best, bound, tolerance=FEASIBILITY, note=note)
