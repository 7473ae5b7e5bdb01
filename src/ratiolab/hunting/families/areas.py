"""Area partitions of rectangles that divide into squares. The integrals are irrational."""

import numpy as np
from numpy.random import Generator

from ratiolab.datasets.generators.areas import squarest
from ratiolab.hunting import tables
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.hunting.sketch import Sketch
from ratiolab.problems.areas import AreaPartition

_SIDE = 10  # of each facility's square, so that whole coordinates are fine enough


def _on_corners(rng: Generator, size: int) -> AreaPartition:
    """Facilities on the lines of the grid, where its squares suit them least."""
    corner = np.array(squarest(size))
    return AreaPartition(rng.integers(0, 2 * corner + 1, (size, 2)) / 2, (0, 0, *corner))


def _sketch(arguments: Arguments) -> Sketch:
    xy = _SIDE * arguments["facilities"].to_numpy()
    return Sketch({"facilities": tables.array(xy, "facility", None, least=-100, measure=False)})


def _finish(arguments: Arguments) -> Arguments:
    columns, rows = squarest(len(arguments["facilities"]))
    return arguments | {"region": (0, 0, _SIDE * columns, _SIDE * rows)}


AREA_PARTITION = Ground(
    sketch=_sketch,
    starts=(_on_corners,),
    finish=_finish,
    size=6,
    proof={"tolerance": 1e-3},
)
