"""The one module that talks to HiGHS.

HiGHS never runs in the caller's thread. It keeps a scheduler for each thread, of the size that the
first run there asked for, and refuses a run that asks for another. So the user's runs and ours
would fail each other.
"""

import contextvars
import math
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.backends.program import Claim, Program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import SolverError
from ratiolab.threads import Helper, started

Report = Callable[[float, float], None]
"""Hears of the best objective and the bound so far."""

Enough = Callable[[float, float], bool]
"""Whether those two are close enough."""

_GRACE = 0.5  # seconds that HiGHS gets to stop by itself once the clock has expired
_POLL = 0.05
_SLICE = 0.5  # seconds of the simplex method between looks at the clock
_SLICE_PIVOTS = 1_000  # the same, where work stands in for time
# What work counts for: a pivot; a callback of the MIP solver, and for that each matrix entry.
_PIVOT_SECONDS, _CALL_SECONDS, _ENTRY_SECONDS = 5e-5, 1e-3, 1e-7
_ERROR = highspy.HighsStatus.kError
_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


def run_highs(
    program: Program,
    start: Floats | None,
    options: dict[str, Any],
    report: Report | None,
    enough: Enough | None = None,
) -> Claim:
    """One run, to a gap of zero or one that is `enough`, or until the clock expires."""
    if (highs := _load(program, options)) is None:
        return Claim("failed")
    if start is not None:
        columns = np.arange(len(start), dtype=np.int32)
        if highs.setSolution(len(start), columns, start) == _ERROR:  # a start is only a hint
            return run_highs(program, None, options, report, enough)
    search = _Search(enough, _CALL_SECONDS + _ENTRY_SECONDS * program.matrix.nnz)
    _run(highs, search, report)
    if search.status is None:
        return Claim("stopped", search.values, search.bound)
    return Claim("failed") if search.status == _ERROR else _read(highs, program)


class Simplex:
    """A linear program that is changed a little and solved again, many times.

    What it returns is unchecked, so it suits a caller that works out its own bound from the duals.
    Every method raises `SolverError` if HiGHS refuses.
    """

    def __init__(self, program: Program) -> None:
        self._highs = _load(program.relaxed(), {"presolve": "off", "solver": "simplex"})
        if self._highs is None:
            raise SolverError("HiGHS rejects the figures of a linear program")
        self._columns = np.arange(len(program.cost), dtype=np.int32)
        self._thread = Helper()

    def add_row(self, columns: Ints, values: Floats, lower: float) -> None:
        indices = columns.astype(np.int32)
        _require(self._highs.addRow(lower, math.inf, len(indices), indices, values), "add a row")

    def add_rows(self, rows: sparse.csr_array, lower: Floats) -> None:
        lists = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
        upper = np.full(len(lower), math.inf)
        _require(self._highs.addRows(len(lower), lower, upper, rows.nnz, *lists), "add rows")

    def delete_rows(self, rows: list[int]) -> None:
        _require(self._highs.deleteRows(len(rows), np.array(rows, np.int32)), "delete rows")

    def bound_row(self, row: int, lower: float, upper: float = math.inf) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper), "bound a row")

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        """The bounds of the first columns."""
        columns = self._columns[: len(lower)]
        _require(self._highs.changeColsBounds(len(lower), columns, lower, upper), "bound columns")

    def run(self, cutoff: float = math.inf, pivots: int | None = None) -> float:
        """The objective at the optimum, or once it passes the cutoff or after so many pivots."""
        highs = self._highs
        counted = clock.counted()
        most = pivots or (_SLICE_PIVOTS if counted else highspy.kHighsIInf)
        _set(highs, objective_bound=cutoff, simplex_iteration_limit=most)
        unfinished = (
            [_Status.kTimeLimit] if pivots else [_Status.kTimeLimit, _Status.kIterationLimit]
        )
        while True:
            clock.check()
            _set(highs, time_limit=math.inf if counted else highs.getRunTime() + _SLICE)
            self._thread.call(self._solve)
            done = max(highs.getInfo().simplex_iteration_count, 0) if counted else 0
            clock.spend(_PIVOT_SECONDS * (done + 10))
            if highs.getModelStatus() not in unfinished:
                return float(highs.getObjectiveValue())

    def _solve(self) -> None:
        if self._highs.run() == _ERROR:  # perhaps only from this basis
            _require(self._highs.clearSolver(), "start afresh")
            _require(self._highs.run(), "solve a linear program")

    def solution(self) -> tuple[Floats, Floats]:
        """The values, and the rows' duals."""
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        if basis.valid:
            _require(self._highs.setBasis(basis), "take a basis")


def _require(status: Any, action: str) -> None:
    if status == _ERROR:
        raise SolverError(f"HiGHS failed to {action}")


def _set(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == _ERROR:
            raise SolverError(f"HiGHS does not accept the option {name} = {value!r}")


@dataclass
class _Search:
    """What HiGHS has told us through its callbacks, in case it does not come back in time."""

    enough: Enough | None
    seconds_per_call: float
    """What the work between two callbacks counts for."""
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    cancelled: bool = False
    status: Any = None
    """What the run returned, once it has."""

    def improve(self, event: Any) -> None:
        self.values = np.array(event.data_out.mip_solution)
        self.objective = event.data_out.objective_function_value

    def branch(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        if self.enough and self.values is not None and self.enough(self.objective, self.bound):
            event.interrupt()
        self.poll(event, self.seconds_per_call)

    def poll(self, event: Any, seconds: float = _PIVOT_SECONDS) -> None:
        if not self.cancelled:
            clock.spend(seconds)
        if self.cancelled or (clock.counted() and clock.expired()):
            event.interrupt()


def _load(program: Program, options: dict[str, Any]) -> Any:
    """HiGHS with the program in it, or None if it rejects the figures."""
    highs: Any = highspy.Highs()
    # The default gaps would call an answer optimal that is not.
    defaults = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
    _set(highs, **defaults | options)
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
    if status == _ERROR:
        return None
    _set(highs, time_limit=math.inf if clock.counted() else clock.remaining())
    return highs


def _run(highs: Any, search: _Search, report: Report | None) -> None:
    """Run HiGHS in a thread, since it can go minutes without looking at the time or at Ctrl-C.

    A run that outstays its grace is left to stop at its next callback. Where work stands in for
    time, only the callbacks look at the clock, except for Ctrl-C.
    """
    highs.cbMipImprovingSolution += search.improve
    highs.cbMipInterrupt += search.branch
    highs.cbSimplexInterrupt += search.poll
    highs.cbIpmInterrupt += search.poll
    context = contextvars.copy_context()
    running = started(lambda: context.run(highs.run), clock.SOLVER_THREAD)
    try:
        while not (running.done() or (clock.cancelled() if clock.counted() else clock.expired())):
            wait([running], _POLL if clock.counted() else min(_POLL, clock.remaining()))
            if report is not None and search.values is not None:
                report(search.objective, search.bound)
    finally:
        search.cancelled = True
    if wait([running], _POLL if clock.interrupted() else _GRACE).done:
        search.status = running.result()


def _read(highs: Any, program: Program) -> Claim:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Claim("infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        return Claim("unbounded")
    if status != _Status.kOptimal and status not in _STOPPED:
        return Claim("failed")
    optimal, solution = status == _Status.kOptimal, highs.getSolution()
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(solution.col_value) if optimal or feasible else None
    if program.integer.any():
        return Claim("optimal" if optimal else "stopped", values, info.mip_dual_bound)
    if not optimal:
        return Claim("stopped", values)
    return Claim("optimal", values, info.objective_function_value, np.array(solution.row_dual))
