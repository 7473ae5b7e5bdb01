"""Any solver that Pyomo or PuLP knows, in place of HiGHS."""

import contextvars
import logging
import math
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common import Executable
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ratiolab import clock
from ratiolab.backends.commands import COMMANDS, GRACE, whole_seconds
from ratiolab.backends.program import Claim, Name, Program
from ratiolab.backends.solving import Solver
from ratiolab.basics.arrays import Floats
from ratiolab.errors import InputError, SolverError
from ratiolab.threads import started

# Each family's own options for the gap and for the time limit, which several of Pyomo's interfaces
# do not pass on. Another's "optimal" may allow any gap, so only a bound that it states counts.
_OPTIONS = {
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "mosek": ("dparam.mio_tol_rel_gap", "dparam.optimizer_max_time"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
}
# PuLP's interfaces that take `gapRel` and `gapAbs`, and those that take only the first.
_PULP_NO_GAP = ("CBC", "COIN", "CPLEX_CMD", "GUROBI_CMD", "HiGHS", "SCIP")
_PULP_NO_RELATIVE_GAP = ("CPLEX_PY", "GUROBI", "XPRESS", "XPRESS_PY")
_NEXT_TO_NO_GAP = 1e-12  # PuLP 3.3 would leave Gurobi's default in place of a 0
# PuLP 3.3 reports no bound, but it keeps the solver's own model.
_PULP_BOUND: dict[str, Callable[[Any], float]] = {
    "CPLEX_PY": lambda model: model.solution.MIP.get_best_objective(),
    "GUROBI": lambda model: model.ObjBound,
    "HiGHS": lambda model: model.getInfo().mip_dual_bound,
    "SCIP_PY": lambda model: model.getDualbound(),
    "XPRESS_PY": lambda model: model.attributes.bestbound,
}
_SAME_COMMAND = {"appsi_cbc": "cbc", "COIN_CMD": "cbc", "PULP_CBC_CMD": "cbc", "GLPK_CMD": "glpk"}
"""Other names for the `COMMANDS`, whose interfaces would lose the bound."""

_HUGE = 1e19  # solvers write "no bound" as 1e20 or more

_PYOMO = threading.RLock()
"""Pyomo's temporary files belong to the whole process."""


def solver_named(name: str) -> Solver | None:
    """By a Pyomo name such as "glpk", or a PuLP name such as "COIN_CMD". None is HiGHS."""
    if not isinstance(name, str):
        raise InputError(f"solver must be a name, such as 'glpk', not a {type(name).__name__}")
    if name == "highs":
        return None
    with _blamed(name):
        solver = _installed(name)
    if solver is not None:
        return _blamed(name)(solver)
    import pulp

    present = [*filter(_is_installed, [*COMMANDS, *_OPTIONS, *pulp.listSolvers()])]
    raise InputError(
        f"the solver {name!r} is not installed; there are "
        + ", ".join(dict.fromkeys(["highs", *present]))
    )


def _installed(name: str) -> Solver | None:
    program, run = COMMANDS.get(_SAME_COMMAND.get(name, name), (None, None))
    if run and name.islower():  # Pyomo's names; PuLP has paths of its own
        path = Executable(program).path()
        return partial(run, path) if path else None
    import pulp

    if name in pulp.listSolvers() and (solver := pulp.getSolver(name, msg=False)).available():
        if run:
            return partial(run, str(Path(shutil.which(solver.path) or solver.path).absolute()))
        return partial(_until_stopped, partial(_by_pulp, name))
    with _quiet_pyomo():
        if name in pyo.SolverFactory and pyo.SolverFactory(name).available(False):
            return partial(_until_stopped, partial(_by_pyomo, name))
    return None


def _is_installed(name: str) -> bool:
    with suppress(SolverError), _blamed(name):
        return _installed(name) is not None
    return False


@contextmanager
def _blamed(name: str) -> Iterator[None]:
    """Each solver has exceptions of its own, which share no base but `Exception`."""
    try:
        yield
    except (SolverError, MemoryError, clock.OutOfTime):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}" if str(error) else repr(error)
        raise SolverError(f"{name} failed: {cause}") from error


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo prints nothing for this thread. Other threads are still heard."""
    thread, handlers = threading.get_ident(), list(logging.getLogger("pyomo").handlers)

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    with ExitStack() as undo:
        for handler in handlers:
            handler.addFilter(from_elsewhere)
            undo.callback(handler.removeFilter, from_elsewhere)
        yield


def _until_stopped(solve: Callable[[Program], Claim], program: Program) -> Claim:
    """Solve in a thread, which is left behind if the solver outstays its limit or Ctrl-C."""
    future = started(partial(contextvars.copy_context().run, solve, program), daemon=True)
    while not (wait([future], 0.02).done or clock.expired()):
        pass
    if not wait([future], 1 + GRACE).done or (future.exception() and clock.expired()):
        return Claim("stopped")  # a terminal sends its Ctrl-C to the solver too
    return future.result()


def _by_pyomo(solver: str, program: Program) -> Claim:
    m, matrix = pyo.ConcreteModel(), program.matrix
    m.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda m, j: pyo.Integers if program.integer[j] else pyo.Reals,
        bounds=lambda m, j: (program.lower[j], program.upper[j]),
    )
    m.objective = pyo.Objective(expr=pyo.sum_product(dict(enumerate(program.cost.tolist())), m.x))

    @m.Constraint(range(matrix.shape[0]))
    def row(m: Any, i: int) -> Any:
        span = range(matrix.indptr[i], matrix.indptr[i + 1])
        body = sum((matrix.data[e].item() * m.x[matrix.indices[e]] for e in span), m.x[0] - m.x[0])
        lower, upper = program.row_lower[i].item(), program.row_upper[i].item()
        return body == lower if lower == upper else (lower, body, upper)

    with _PYOMO, _quiet_pyomo():
        if clock.expired():
            return Claim("stopped")
        seconds, options = whole_seconds(), dict[str, float]()
        if names := _OPTIONS.get(solver.removeprefix("appsi_").lstrip("_").partition("_")[0]):
            options = {names[0]: 0} | ({} if seconds is None else {names[1]: seconds})
        if isinstance(interface := pyo.SolverFactory(solver), PersistentSolver):
            interface.set_instance(m)
        try:
            results = interface.solve(m, load_solutions=False, timelimit=seconds, options=options)
        except subprocess.TimeoutExpired:
            return Claim("stopped")
        ending, stated = str(results.solver.termination_condition), results.problem.lower_bound
        if ending in ("infeasible", "unbounded", "infeasibleOrUnbounded"):
            return _no_optimum()
        values = None
        if results.solution:
            results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses to load a stopped run
            m.solutions.load_from(results)
            values = np.array([x.value or 0.0 for x in m.x.values()])
    if ending == "optimal" and values is not None and options:
        return Claim("optimal", values, program.value(values))
    if ending == "optimal" and values is not None:
        return Claim("stopped", values, _bound(program, stated))
    return _stopped(program, values, stated)


def _by_pulp(solver: str, program: Program) -> Claim:
    import pulp

    from ratiolab.backends.pulp_bridge import pulp_problem

    rows, columns = (
        [Name(x, i) for i in range(n)] for x, n in zip("cx", program.shape, strict=True)
    )
    problem, variables, _ = pulp_problem(
        replace(program, offset=0), columns, rows, False, "program"
    )
    gaps = {"gapRel": _NEXT_TO_NO_GAP} if solver in _PULP_NO_RELATIVE_GAP else {}
    if any(family in solver for family in _PULP_NO_GAP):
        gaps = {"gapRel": 0, "gapAbs": 0}
    options: dict[str, Any] = {"msg": False, "timeLimit": (seconds := whole_seconds())}
    if solver == "XPRESS_PY" and seconds:  # it takes `timeLimit`, but does not pass it on
        options["options"] = [f"MAXTIME={-seconds}"]
    ending = problem.solve(pulp.getSolver(solver, **options, **gaps))
    if hasattr(ending, "has_solution"):  # PuLP 4
        status, solved = int(ending.status), ending.has_solution
    else:  # PuLP 3.3 says "Optimal" for any solution, even at a time limit
        status = 0 if problem.sol_status == 2 else ending
        # Others of its interfaces say "Not Solved" there, although they have stored a solution.
        stored = clock.expired() and any(v.varValue is not None for v in variables)
        solved = problem.sol_status in (1, 2) or stored
    if not solved and status in (-1, -2) and not clock.expired():
        return _no_optimum()
    values = np.array([v.varValue or 0.0 for v in variables]) if solved else None
    # Some of its interfaces cannot tell a time limit from a proof. The clock can.
    if values is not None and status == 1 and not clock.expired() and (gaps or "GLPK" in solver):
        return Claim("optimal", values, program.value(values))
    stated = getattr(ending, "best_bound", None)
    if stated is None and solver in _PULP_BOUND:
        with suppress(Exception):  # each raises an error of its own if it has no bound yet
            stated = _PULP_BOUND[solver](problem.solverModel)
    return _stopped(program, values, stated)


def _bound(program: Program, stated: object) -> float:
    """A solver's bound, with the constant that the solver was not given."""
    if isinstance(stated, int | float) and abs(stated) < _HUGE:
        return stated + program.offset
    return -math.inf


def _stopped(program: Program, values: Floats | None, stated: object) -> Claim:
    """A run that ended early. What it states for a linear program is only its latest objective."""
    if values is None and not clock.expired():
        return Claim("failed")
    return Claim("stopped", values, _bound(program, stated if program.integer.any() else None))


def _no_optimum() -> Claim:
    """Interfaces confuse "infeasible" with "unbounded", and both with a time limit."""
    return Claim("stopped" if clock.expired() else "unbounded")
