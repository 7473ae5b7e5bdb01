"""Whether values satisfy a program as it was written, with no scaling and no solver's tolerance."""

import numpy as np

from ratiolab.backends.program import Program, largest_by
from ratiolab.basics.arrays import TOLERANCE, Bools, Floats, Ints

ROUNDING = 8 * np.finfo(np.float64).eps
"""The relative error that the arithmetic behind a row's figures may have left in them."""

STRICT = TOLERANCE / 5
"""Well within what the problems' checkers forgive, though a row has terms on both of its sides."""


def rounding(row: Ints, terms: Floats, rows: int) -> Floats:
    """How far off each row's sum may be: not at all, where floats hold its terms as integers."""
    size = np.bincount(row, np.abs(terms), rows)
    inexact = np.bincount(row, terms != np.rint(terms), rows) > 0
    return np.where(inexact | (size >= 2.0**53), ROUNDING * size, 0.0)


def allowance(
    row: Ints, terms: Floats, continuous: Bools, sides: Floats, tolerance: float = STRICT
) -> Floats:
    """By how much each row may miss its side, in proportion to its own terms.

    Only continuous terms carry a solver's error. Among the others, such as a big M, the allowance
    stays far below the smallest, so that it cannot swallow one.
    """
    rows = len(sides)
    row, terms = np.r_[row, np.arange(rows)], np.r_[terms, sides]
    continuous = np.r_[continuous, np.zeros(rows, dtype=bool)]
    size, noise = np.abs(terms), rounding(row, terms, rows)
    smallest = -largest_by(row[size > 0], -size[size > 0], rows, -np.inf)
    discrete = np.minimum(STRICT * np.bincount(row, size, rows), 1e-6 * smallest)
    inexact = tolerance * np.bincount(row, size * continuous, rows)
    mixed = np.bincount(row, continuous, rows) > 0
    return noise + np.where(mixed, inexact, np.where(noise > 0, discrete, 0))


def broken_rows(program: Program, values: Floats, tolerance: float = STRICT) -> Ints:
    """The rows that these values violate.

    >>> row = Program.unit_box(np.zeros(2)).with_rows([[0.1, 0.2], [1e12, 1]], upper=[0.3, 1e12])
    >>> broken_rows(row, np.ones(2))
    array([1])
    """
    total = program.matrix @ values
    excess = np.maximum(program.row_lower - total, total - program.row_upper)
    if not len(suspects := np.flatnonzero(~(excess <= 0))):
        return suspects
    entries = program.matrix[suspects].tocoo()
    continuous = (~program.integer & (program.lower < program.upper))[entries.col]
    terms = entries.data * values[entries.col]
    sides = np.where(total > program.row_upper, program.row_upper, program.row_lower)[suspects]
    allowed = allowance(entries.row, terms, continuous, sides, tolerance)
    return np.asarray(suspects[~(excess[suspects] <= allowed)])


def broken_columns(program: Program, values: Floats) -> Ints:
    """The variables whose values lie outside their bounds or domains."""
    inside = np.isfinite(values) & (program.lower <= values) & (values <= program.upper)
    return np.flatnonzero(~inside | (program.integer & (values != np.rint(values))))
