"""From a Pyomo declaration to arrays, within the time limit."""

import contextvars
import ctypes
import logging
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ratiolab import clock
from ratiolab.errors import InputError
from ratiolab.models.formulation import Model
from ratiolab.models.program import Program

T = TypeVar("T")


def to_program(model: Model) -> tuple[Program, list[Any]]:
    """The model's active objective and constraints as arrays, and each column's variable."""
    variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
    column = {id(variable): index for index, variable in enumerate(variables)}
    starts, columns, entries, row_lower, row_upper = [0], [], [], [], []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = _linear(body, constraint)
        columns += [column[id(variable)] for variable in terms.linear_vars]
        entries += terms.linear_coefs
        starts.append(len(columns))
        row_lower.append(-math.inf if lower is None else lower - terms.constant)
        row_upper.append(math.inf if upper is None else upper - terms.constant)

    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    terms = _linear(objective.expr, objective)
    cost = np.zeros(len(variables))
    cost[[column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    bounds = np.array([v.bounds for v in variables], dtype=np.float64).reshape(-1, 2)
    shape = len(row_lower), len(variables)
    program = Program(
        cost,
        sparse.csr_array((entries, columns, starts), shape=shape, dtype=np.float64),
        np.array(row_lower, dtype=np.float64),
        np.array(row_upper, dtype=np.float64),
        np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        np.array([v.is_integer() for v in variables], dtype=bool),
        float(terms.constant),
    )
    return program, variables


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{owner.name} is not linear, and HiGHS solves linear models")
    return terms


def within_time(work: Callable[[], T]) -> T:
    """Call `work`, or raise `OutOfTime` as soon as the clock expires.

    A declaration should be plain Pyomo that never looks at a clock. So it is built in a thread,
    and the exception is raised there from outside.
    """
    clock.check()
    future: Future[T] = Future()
    stopping = threading.Event()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            if not stopping.is_set():
                future.set_exception(error)

    def unless_stopping(record: logging.LogRecord) -> bool:
        """Pyomo logs an error whenever the construction of a component is cut short."""
        return not (stopping.is_set() and record.thread == worker.ident)

    worker = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)
    logging.getLogger("pyomo.core").addFilter(unless_stopping)
    with PauseGC():  # collecting among a million new objects doubles the time
        worker.start()
        try:
            while not wait([future], timeout=0.02).done:
                clock.check()
            return future.result()
        finally:
            stopping.set()
            while not future.done() and worker.is_alive():
                # SystemExit passes `except Exception`, and ends a thread without a traceback.
                thread, error = ctypes.c_ulong(worker.ident or 0), ctypes.py_object(SystemExit)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
                worker.join(0.2)
            logging.getLogger("pyomo.core").removeFilter(unless_stopping)
