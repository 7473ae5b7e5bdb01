"""How a model differs from the one that was handed out. A name is only a hint of where to look."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Name, Program, Translation
from ratiolab.basics.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Changes:
    """By row and by variable.

    Attributes:
        source: for each row of the model, the one of that name that was handed out, or -1.
        ours: for each row of the model, whether it says no more than that one.
        lost: for each row that was handed out, whether the model no longer holds it.
        narrowed, widened: for each variable that was handed out, how its domain has changed.
    """

    source: Ints
    ours: Bools
    lost: Bools
    narrowed: Bools
    widened: Bools

    @property
    def only_adds(self) -> bool:
        """Whether each solution of the model is still one of the problem."""
        return not (self.lost.any() or self.widened.any())


def changes_between(before: Program, rows: list[Name], columns: Ints, now: Translation) -> Changes:
    """`before` has these names for its rows, and its variables are these columns of the model."""
    program, present = now.program, columns >= 0
    position = {name: row for row, name in enumerate(rows)}
    source = np.array([position.get(name, -1) for name in now.rows], np.int64)

    # A variable that is gone moves to a last column, which no row of the model has.
    width, old = program.shape[1], before.matrix
    places = np.where(present, columns, width)[old.indices]
    moved = sparse.csr_array((old.data, places, old.indptr), (len(rows), width + 1))
    same = np.flatnonzero(source >= 0)
    bodies = program.with_columns([0], 0, 0, False).matrix[same]
    same = same[abs(bodies - moved[source[same]]).sum(axis=1) == 0]

    # PuLP states a row with two sides as two rows.
    lower, upper = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    np.maximum.at(lower, source[same], program.row_lower[same])
    np.minimum.at(upper, source[same], program.row_upper[same])
    ours = np.zeros(len(source), bool)
    ours[same] = (program.row_lower[same] <= before.row_lower[source[same]]) & (
        program.row_upper[same] >= before.row_upper[source[same]]
    )
    least, most, whole = program.lower[columns], program.upper[columns], program.integer[columns]
    return Changes(
        source,
        ours,
        (lower < before.row_lower) | (upper > before.row_upper),
        present & ((least > before.lower) | (most < before.upper) | (whole > before.integer)),
        ~present | (least < before.lower) | (most > before.upper) | (whole < before.integer),
    )
