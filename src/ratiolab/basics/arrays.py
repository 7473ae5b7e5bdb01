"""The three array types in use. One dtype each, so that a kernel compiles once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TOLERANCE = 1e-9
"""Two figures that agree to this relative precision differ only by rounding."""


def at_most(value: float, limit: float, tolerance: float = TOLERANCE) -> bool:
    """Whether value <= limit, forgiving floating-point rounding.

    >>> at_most(0.1 + 0.2, 0.3), at_most(1e-30, 0)
    (True, False)
    """
    return bool(value <= limit + tolerance * abs(limit))


def as_lists(matrix: Any) -> tuple[Ints, Ints]:
    """A compressed sparse matrix as kernels take it: where each list starts, and the entries.

    The entries have 32 bits, and are the matrix's own where it has those.
    """
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
