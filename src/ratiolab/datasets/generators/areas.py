"""Random area partitions, in a rectangle that divides into one unit square for each facility."""

import math

import numpy as np

from ratiolab.basics.arguments import real_number
from ratiolab.problems.areas import AreaPartition


def squarest(size: int) -> tuple[int, int]:
    """The columns and rows of the squarest rectangle of this many squares."""
    rows = max(k for k in range(1, math.isqrt(size) + 1) if size % k == 0)
    return size // rows, rows


def area_partition(rng: np.random.Generator, size: int, spread: float = 1.0) -> AreaPartition:
    """Uniform facilities in the squarest such rectangle, scaled by `spread` about its centre.

    A spread below 1 crowds them together, and one above 1 puts some outside.
    """
    corner = np.array(squarest(size))
    offsets = real_number(spread, "spread") * rng.uniform(-0.5, 0.5, (size, 2))
    return AreaPartition(corner * (0.5 + offsets), (0, 0, *corner))
