"""Keeping linear constraints on the sites while local search swaps one site for another."""

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import inner_kernel, kernel
from ratiolab.kernels.subproblems.subgradient import Rows


@inner_kernel
def shift(rows: Rows, slack: Floats, site: int, sign: int) -> None:
    """Open (+1) or close (-1) the site. The site -1 stands for none."""
    for entry in range(rows.starts[max(site, 0)], rows.starts[site + 1]):
        slack[rows.row[entry]] += sign * rows.values[rows.offset[entry] + 1]


@kernel
def slack_of(rows: Rows, opened: Ints) -> Floats:
    """By how much each constraint is met."""
    slack = np.zeros(len(rows.least)) - rows.least
    for site in opened:
        shift(rows, slack, site, 1)
    return slack


@inner_kernel
def _holds(rows: Rows, slack: Floats, site: int) -> bool:
    for entry in range(rows.starts[max(site, 0)], rows.starts[site + 1]):
        if slack[rows.row[entry]] < 0:
            return False
    return True


@inner_kernel
def may_swap(rows: Rows, slack: Floats, opening: int, closing: int) -> bool:
    """Whether the constraints of both sites would still hold."""
    shift(rows, slack, opening, 1)
    shift(rows, slack, closing, -1)
    met = _holds(rows, slack, opening) and _holds(rows, slack, closing)
    shift(rows, slack, closing, 1)
    shift(rows, slack, opening, -1)
    return met
