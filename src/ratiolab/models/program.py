"""A mixed-integer linear program as arrays: the one form that reaches HiGHS."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ratiolab.problems.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x + offset subject to row_lower <= matrix @ x <= row_upper and x's bounds."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    offset: float = 0.0

    def with_rows(
        self, rows: object, lower: float | Floats = -math.inf, upper: float | Floats = math.inf
    ) -> "Program":
        """This program with lower <= rows @ x <= upper added; `rows` is dense or sparse."""
        added = sparse.csr_array(rows, dtype=np.float64)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, added], format="csr"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, added.shape[0])],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, added.shape[0])],
        )

    @classmethod
    def unit_box(cls, cost: Floats, integer: Bools | bool = True) -> "Program":
        """A program without rows whose variables lie between 0 and 1."""
        n, no_rows = len(cost), np.empty(0)
        whole = np.broadcast_to(integer, n)
        return cls(cost, sparse.csr_array((0, n)), no_rows, no_rows, np.zeros(n), np.ones(n), whole)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solver found. With neither values nor a proof of infeasibility, time ran out."""

    values: Floats | None = None
    bound: float = -math.inf
    """A lower bound on the optimum, which may be up to `slack` too high."""
    slack: float = 0.0
    optimal: bool = False
    infeasible: bool = False


def rescaled(program: Program) -> tuple[Program, Floats, float]:
    """An equivalent program whose figures suit a solver's absolute tolerances.

    Distances in nanoseconds or light years would otherwise drown in them. Factors are powers of
    two, so nothing is rounded. Returns the program, each variable's unit and the objective's.
    """
    magnitude = abs(program.matrix)
    sides = np.abs(np.c_[program.row_lower, program.row_upper])
    side = np.where(np.isfinite(sides), sides, 0).max(axis=1, initial=0)

    # An unbounded continuous variable, such as a radius, has the unit of the data in its rows.
    free = ~program.integer & np.isinf(program.upper)
    in_rows = magnitude @ free > 0
    data = np.maximum(_row_max(magnitude @ sparse.diags_array(1.0 * ~free)), side)
    unit = np.where(free, _unit(data[in_rows].max(initial=0)), 1.0)
    matrix = program.matrix @ sparse.diags_array(unit)
    row_unit = np.where(in_rows, unit[free].max(initial=0), _unit(_row_max(magnitude)))
    cost = program.cost * unit
    cost_unit = float(_unit(np.abs(cost).max(initial=0)))
    scaled = Program(
        cost / cost_unit,
        sparse.csr_array(sparse.diags_array(1 / row_unit) @ matrix),
        program.row_lower / row_unit,
        program.row_upper / row_unit,
        program.lower / unit,
        program.upper / unit,
        program.integer,
        program.offset / cost_unit,
    )
    return scaled, unit, cost_unit


def _row_max(matrix: sparse.csr_array) -> Floats:
    largest = np.zeros(matrix.shape[0])
    entries = matrix.tocoo()
    np.maximum.at(largest, entries.row, entries.data)
    return largest


def _unit(largest: Floats) -> Floats:
    """1 for a magnitude between 1 and a million, else the power of two that brings it there."""
    exponent = np.frexp(largest)[1]
    tiny, huge = (largest > 0) & (largest < 1), largest > 2.0**20
    return np.ldexp(1.0, np.where(tiny, exponent - 10, np.where(huge, exponent - 20, 0)))
