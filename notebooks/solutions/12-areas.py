"""Worked solutions for lecture 12.

12.4. Steps 1 to 4 use only that the cells have area 1, and step 6 does not mention them. In step 5
no detour exceeds the diagonal, so ALG <= OPT + 2m, and the ratio is at most 1 + 2 / 0.3761 < 6.32.
"""

import math

import numpy as np


def transport_duals(distances, fractions):
    """The subgradient method. The slope in a dual value is the fraction due, less that held.

    The dual objective is concave, so steps that shrink slowly enough reach its top.
    """
    duals = np.zeros(len(fractions))
    for turn in range(1, 1000):
        owner = (distances - duals).argmin(axis=1)
        held = np.bincount(owner, minlength=len(fractions)) / len(owner)
        duals += (fractions - held) / math.sqrt(turn)
    return duals


def against_strips():
    """At the centres of the squares, each facility pays 0.38. In a strip it pays over 1.

    Step 5 fails. Two points of a strip are about a third of its length apart, and the length is
    √m, so the detours are no longer a constant for each cell.
    """
    return [(x + 0.5, y + 0.5) for x in range(4) for y in range(4)]


def compact_cells(m):
    """Share the cells among about √m rows, and make each row as high as its cells need.

    A row of k cells has the height k/√m, and its cells the width √m/k. Both are near 1, since k is
    near √m. The worst case is the row of one cell for m = 3.
    """
    side, cells, done = math.sqrt(m), [], 0
    rows = round(side)
    for row in range(rows):
        k = (m + row) // rows
        bottom, top = done / side, (done + k) / side
        cells += [(i * side / k, bottom, (i + 1) * side / k, top) for i in range(k)]
        done += k
    return cells
