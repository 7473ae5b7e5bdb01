"""The one module that talks to HiGHS."""

import math
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ratiolab import clock
from ratiolab.errors import SolverError
from ratiolab.models.program import Outcome, Program
from ratiolab.models.scaling import rescaled, unresolved
from ratiolab.problems.arrays import Floats

FEASIBILITY = 1e-6
"""HiGHS's own default: how far a row or an integer may be off."""

THREAD_NAME = "ratiolab-highs"

_GRACE = 0.5  # seconds that HiGHS gets to stop by itself once the clock has expired
_POLL = 0.05
_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


def solve_program(
    program: Program, *, start: Floats | None = None, quiet: bool = False, **options: Any
) -> Outcome:
    """Solve to a gap of zero, or until the clock expires.

    Args:
        start: values of a feasible solution to begin from.
        quiet: do not report the solver's figures as progress.
        options: HiGHS options, by their own names.

    >>> either = Program.unit_box(np.array([3.0, 2.0])).with_rows([[1, 1]], lower=1)
    >>> solve_program(either).values
    array([0., 1.])
    """
    if len(program.cost) == 0:
        feasible = (program.row_lower <= 0).all() and (program.row_upper >= 0).all()
        empty = Outcome(np.empty(0), program.offset, optimal=True)
        return empty if feasible else Outcome(infeasible=True)
    outcome = _solved(program, start, quiet, options)
    if outcome.values is None or not outcome.optimal:
        return outcome
    # A prohibitive cost drowns the others in the tolerances. Cutting it down gives a relaxation.
    ceiling = 1e3 * float(np.abs(program.cost) @ np.abs(outcome.values))
    prohibitive = (program.cost > max(100 * ceiling, 2**20)) & (program.lower >= 0)
    if ceiling == 0 or not prohibitive.any():
        return outcome
    relaxed = replace(program, cost=np.where(prohibitive, ceiling, program.cost))
    again = solve_program(relaxed, quiet=quiet, **options)
    if again.values is None or again.values[prohibitive].any():
        return replace(again, values=outcome.values, optimal=False)
    return again


def _solved(
    program: Program, start: Floats | None, quiet: bool, options: dict[str, Any]
) -> Outcome:
    scaled, unit, row_unit, cost_unit = rescaled(program)
    if clock.expired():
        return Outcome()
    highs = _load(scaled, options)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start / unit)
    search = _run(highs, math.nan if quiet else cost_unit)
    found = _read(highs, program) if search.finished else Outcome(search.values, search.bound)
    values = found.values
    if values is not None:
        values = np.where(program.integer, np.round(values), values * unit) + 0.0  # no -0.0
    slack = FEASIBILITY * cost_unit * max(1.0, abs(found.bound) if found.bound > -math.inf else 0)
    duals = None if found.duals is None else found.duals * cost_unit / row_unit + 0.0
    bound = (found.bound - unresolved(scaled)) * cost_unit
    return Outcome(values, bound, slack, found.optimal, found.infeasible, duals)


def write_program(
    program: Program, columns: list[str], rows: list[str], maximise: bool, path: Path
) -> None:
    """Write an LP or MPS file, as the name's ending says."""
    if maximise:
        program = replace(program, cost=-program.cost, offset=-program.offset)
    highs = _load(program, {"small_matrix_value": 1e-12, "large_matrix_value": math.inf})
    if maximise:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for index, name in enumerate(columns):
        highs.passColName(index, name)
    for index, name in enumerate(rows):
        highs.passRowName(index, name)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write the file")


@dataclass
class _Search:
    """What HiGHS has told us through its callbacks, in case it does not come back in time."""

    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    cancelled: bool = False
    finished: bool = False

    def improve(self, event: Any) -> None:
        self.values = np.array(event.data_out.mip_solution)
        self.objective = event.data_out.objective_function_value

    def branch(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        self.poll(event)

    def poll(self, event: Any) -> None:
        if self.cancelled:
            event.interrupt()


def _load(program: Program, options: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    # The default gaps would call an answer optimal that is not.
    defaults = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
    for name, value in (defaults | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS does not accept the option {name} = {value!r}")
    rows, columns = program.matrix.shape
    status = highs.passModel(
        columns,
        rows,
        program.matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.matrix.indptr.astype(np.int32),
        program.matrix.indices.astype(np.int32),
        program.matrix.data,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS rejected the model; its coefficients may span too wide a range")
    highs.setOptionValue("time_limit", clock.remaining())
    return highs


def _run(highs: Any, cost_unit: float) -> _Search:
    """Run HiGHS in a thread, since it can go minutes without looking at the time or at Ctrl-C.

    A run that outstays its grace is left to stop at its next callback.
    """
    search = _Search()
    highs.cbMipImprovingSolution += search.improve
    highs.cbMipInterrupt += search.branch
    highs.cbSimplexInterrupt += search.poll
    highs.cbIpmInterrupt += search.poll
    worker = threading.Thread(target=highs.run, name=THREAD_NAME)
    worker.start()
    try:
        while worker.is_alive() and not clock.expired():
            worker.join(min(_POLL, clock.remaining()))
            if math.isfinite(best := search.objective * cost_unit):
                clock.report(f"best {best:.6g}, lower bound {max(search.bound * cost_unit, 0):.6g}")
    finally:
        search.cancelled = True
    worker.join(_GRACE)
    search.finished = not worker.is_alive()
    return search


def _read(highs: Any, program: Program) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    bounded = np.isfinite(np.where(program.cost > 0, program.lower, program.upper))
    if status == _Status.kInfeasible or (
        status == _Status.kUnboundedOrInfeasible and bounded[program.cost != 0].all()
    ):
        return Outcome(infeasible=True)
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise SolverError(f"the model is {highs.modelStatusToString(status).lower()}")
    if status != _Status.kOptimal and status not in _STOPPED:
        raise SolverError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    optimal = status == _Status.kOptimal
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if optimal or feasible else None
    if program.integer.any():
        return Outcome(values, info.mip_dual_bound, optimal=optimal)
    if not optimal:
        return Outcome(values)
    duals = np.array(highs.getSolution().row_dual)
    return Outcome(values, info.objective_function_value, optimal=True, duals=duals)
