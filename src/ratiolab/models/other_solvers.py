"""Solving a program with any solver that Pyomo or PuLP knows, in place of HiGHS."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ratiolab import clock
from ratiolab.errors import InputError, SolverError
from ratiolab.models.backend import FEASIBILITY
from ratiolab.models.program import Name, Outcome, Program
from ratiolab.models.scaling import rescaled, unresolved

# How to ask each solver for a gap of zero. Another's "optimal" may allow any gap, so from those
# only a bound that they state counts as proof.
_NO_GAP: dict[str, dict[str, float]] = {
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "glpk": {"mipgap": 0},
    "gurobi": {"MIPGap": 0},
    "scip": {"limits/gap": 0},
    "xpress": {"miprelstop": 0},
}
_PULP_NO_GAP = ("CBC", "COIN", "CPLEX", "GUROBI", "HiGHS", "SCIP", "XPRESS")


def solve_with(solver: str, program: Program) -> Outcome:
    """Solve by a Pyomo name such as "glpk", or a PuLP name such as "COIN_CMD"."""
    import pulp

    known_to_pulp = solver in pulp.listSolvers()
    if not (pulp.getSolver(solver).available() if known_to_pulp else _in_pyomo(solver)):
        present = ["highs", *filter(_in_pyomo, _NO_GAP), *pulp.listSolvers(onlyAvailable=True)]
        raise InputError(f"the solver {solver!r} is not installed; there are {', '.join(present)}")
    if clock.expired():
        return Outcome()
    scaled, unit, _, cost_unit = rescaled(program)
    found = (_by_pulp if known_to_pulp else _by_pyomo)(solver, scaled)
    if found.values is None:
        return replace(found, bound=-math.inf)
    values = np.where(program.integer, np.round(found.values), found.values) + 0.0
    if len(scaled.broken_rows(values, 10 * FEASIBILITY)):
        if found.optimal:
            raise SolverError(f"{solver} returned a point that breaks the constraints")
        return Outcome()  # stopped early, on a fractional point
    objective = float(scaled.cost @ values + scaled.offset)
    bound = (objective if found.optimal else min(found.bound, objective)) - unresolved(scaled)
    slack = FEASIBILITY * cost_unit * max(1.0, abs(objective))
    return Outcome(values * unit, bound * cost_unit, slack, found.optimal)


def _in_pyomo(solver: str) -> bool:
    with LoggingIntercept(module="pyomo", level=logging.ERROR):
        return solver in pyo.SolverFactory and bool(pyo.SolverFactory(solver).available(False))


def _seconds() -> int | None:
    """Some solvers take whole seconds only."""
    return None if math.isinf(clock.remaining()) else max(1, math.ceil(clock.remaining()))


def _by_pyomo(solver: str, program: Program) -> Outcome:
    m, matrix = pyo.ConcreteModel(), program.matrix
    m.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda m, j: pyo.Integers if program.integer[j] else pyo.Reals,
        bounds=lambda m, j: (program.lower[j], program.upper[j]),
    )
    m.objective = pyo.Objective(
        expr=pyo.sum_product(dict(enumerate(program.cost.tolist())), m.x) + program.offset
    )

    @m.Constraint(range(matrix.shape[0]))
    def row(m: Any, i: int) -> Any:
        span = range(matrix.indptr[i], matrix.indptr[i + 1])
        body = sum((matrix.data[e].item() * m.x[matrix.indices[e]] for e in span), m.x[0] - m.x[0])
        lower, upper = program.row_lower[i].item(), program.row_upper[i].item()
        return body == lower if lower == upper else (lower, body, upper)

    options = _NO_GAP.get(solver)
    with LoggingIntercept(module="pyomo", level=logging.ERROR):
        results = pyo.SolverFactory(solver).solve(
            m, load_solutions=False, timelimit=_seconds(), options=options or {}
        )
        ending = str(results.solver.termination_condition)
        if ending == "unbounded":
            raise SolverError("the model is unbounded")
        if ending == "infeasible" or not len(results.solution):
            # GLPK's interface calls a relaxation without solutions "other".
            return Outcome(infeasible=not clock.expired() and ending in ("infeasible", "other"))
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses to load a stopped run
        m.solutions.load_from(results)
    values = np.array([x.value or 0.0 for x in m.x.values()]).clip(program.lower, program.upper)
    stated = results.problem.lower_bound if ending == "optimal" else None
    bound = float(stated) if isinstance(stated, int | float) else -math.inf
    return Outcome(values, bound, optimal=ending == "optimal" and options is not None)


def _by_pulp(solver: str, program: Program) -> Outcome:
    import pulp

    from ratiolab.models.pulp_bridge import pulp_problem

    rows, columns = (
        [Name(x, i) for i in range(n)] for x, n in zip("cx", program.matrix.shape, strict=True)
    )
    problem, variables, _ = pulp_problem(program, columns, rows, False, "program")
    takes_gap = any(family in solver for family in _PULP_NO_GAP)
    options = {"gapRel": 0, "gapAbs": 0} if takes_gap else {}
    try:
        ending = problem.solve(pulp.getSolver(solver, msg=False, timeLimit=_seconds(), **options))
    except pulp.PulpSolverError as error:
        raise SolverError(f"{solver} failed: {error}") from None
    if hasattr(ending, "has_solution"):  # PuLP 4
        status, solved = int(ending.status), ending.has_solution
    else:  # PuLP 3.3 says "Optimal" for any solution, even at a time limit
        solved = problem.sol_status in (1, 2)
        status = 0 if problem.sol_status == 2 else ending
    if status == -2:
        raise SolverError("the model is unbounded")
    if not solved:
        return Outcome(infeasible=status == -1 and not clock.expired())
    values = np.array([v.varValue or 0.0 for v in variables]).clip(program.lower, program.upper)
    # Some of its interfaces cannot tell a time limit from a proof. The clock can.
    proved = status == 1 and not clock.expired() and (takes_gap or "GLPK" in solver)
    return Outcome(values, optimal=proved)
