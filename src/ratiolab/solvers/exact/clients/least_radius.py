"""The least radius that any linear constraints on the sites allow, by bisection.

Benders cuts bound a radius only weakly. Whether one threshold can be met is a set cover question,
whose LP is strong. It needs the rows of only a few clients, who are added when they are left out.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import standing
from ratiolab.search.master import Cuts


def least_radius(
    program: Program, columns: Ints, distances: Floats, floor: float
) -> tuple[float, Ints | None]:
    """A lower bound from the `floor` up, and the best sites found. They meet unless time runs out.

    Args:
        columns: those of the program that say which sites are open.

    >>> one = Program.unit_box(np.zeros(2)).with_rows([[1, 1]], upper=1)
    >>> least_radius(one, np.arange(2), np.array([[0.0, 4], [3, 0]]), 0)
    (3.0, array([0]))
    """
    program = replace(program, cost=0 * program.cost, offset=0.0)
    radii = np.unique(distances[(distances >= floor) & (distances < np.inf)])
    low, high, best, clients = 0, len(radii), None, np.zeros(1, np.int64)
    threshold = high // 2
    while low < high:
        near = sparse.csr_array(distances[clients] <= radii[threshold], dtype=np.float64)
        covers = Cuts(near, np.ones(len(clients))).moved(columns, program.shape[1])
        outcome = solve_program(program.with_rows(*covers), quiet=True)
        if outcome.infeasible:
            low = threshold + 1
        elif outcome.values is None:
            break
        else:
            opened = np.flatnonzero(outcome.values[columns])
            if (rank := int(np.searchsorted(radii, distances[:, opened].min(axis=1).max()))) < high:
                high, best = rank, opened
            clients = np.r_[clients, _left_out(distances[:, opened], radii[threshold])]
        if not low <= threshold < high:
            threshold = (low + high) // 2
        clock.report(standing(*np.r_[radii, np.inf][[high, low]]))
    return float(radii[low]) if low < len(radii) else floor, best


def _left_out(distances: Floats, radius: float) -> Ints:
    """The farthest client of each of these sites, if it is beyond the radius."""
    nearest = distances.min(axis=1)
    beyond = np.argsort(-nearest)[: np.count_nonzero(nearest > radius)]
    return np.asarray(beyond[np.unique(distances[beyond].argmin(axis=1), return_index=True)[1]])
