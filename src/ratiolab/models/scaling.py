"""Bringing a program's figures into the range that solvers are built for."""

import numpy as np
from scipy import sparse

from ratiolab.models.program import Program
from ratiolab.problems.arrays import Floats


def rescaled(program: Program) -> tuple[Program, Floats, Floats, float]:
    """An equivalent program whose figures suit a solver's absolute tolerances.

    Distances in nanoseconds or light years would otherwise drown in them. Factors are powers of
    two, so nothing is rounded. Returns it with the units of the variables, rows and objective.
    """
    magnitude = abs(program.matrix)
    figures = np.r_[magnitude.data, np.abs(program.cost)]
    if np.isfinite(program.upper).all() and ((figures == 0) | (_unit(figures) == 1)).all():
        return program, np.ones(len(program.cost)), np.ones(len(program.row_lower)), 1.0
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
    return scaled, unit, row_unit, cost_unit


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


def unresolved(scaled: Program) -> float:
    """How much too high a solver's bound may be, on account of costs too small for it to see."""
    cost = np.abs(scaled.cost)
    drowned = (cost > 0) & (cost < 1e-4)
    span = np.minimum(scaled.upper - scaled.lower, 1e6)[drowned]
    return float(np.minimum(cost[drowned], 1e-6) @ span)
