"""Where a program defeated a solver, and how to split it so that it does not."""

import math
from dataclasses import replace

import numpy as np

from ratiolab.backends.checking import broken_rows
from ratiolab.backends.program import Program, largest_by
from ratiolab.backends.tightening import tightened
from ratiolab.basics.arrays import Bools, Floats, Ints


def suspects(program: Program, spread: Floats, point: Floats | None) -> Ints:
    """The rows that a solver's point breaks, and then those whose figures are farthest apart."""
    widest = np.argsort(-spread, kind="stable")
    widest = widest[spread[widest] >= max(spread.max(initial=0) / 100, 1e4)]
    if point is None:
        return widest
    point = point.clip(program.lower, program.upper)
    broken = broken_rows(program, np.where(program.integer, np.rint(point), point))
    return np.concatenate([broken, widest[~np.isin(widest, broken)]])


def halves(part: Program, rows: Ints, point: Floats | None) -> list[Program]:
    """Split on the integer that weighs most in the first of the rows that has one.

    The half that holds the point comes last. There are none if every integer is fixed.
    """
    if (box := tightened(part)) is None or not (
        free := box.integer & (box.lower < box.upper)
    ).any():
        return []
    point = np.clip(0 * box.cost if point is None else point, box.lower, box.upper)
    column = np.where(free, _weights(part, rows, free) * np.where(point, 1, 1e-3), -1).argmax()
    at = min(math.floor(point[column] + 1e-3), box.upper[column] - 1)
    lower, upper = part.lower.copy(), part.upper.copy()
    lower[column], upper[column] = at + 1, at
    both = [replace(part, lower=lower), replace(part, upper=upper)]
    return both if point[column] <= at + 0.5 else both[::-1]


def _weights(program: Program, rows: Ints, free: Bools) -> Floats:
    entries = program.matrix[rows].tocoo()
    usable = free[entries.col] & (entries.data != 0)
    if not usable.any():
        largest = largest_by(program.matrix.indices, np.abs(program.matrix.data), len(free))
        return np.asarray(largest + np.abs(program.cost))
    usable &= entries.row == entries.row[usable].min()
    return largest_by(entries.col[usable], np.abs(entries.data[usable]), len(free))
