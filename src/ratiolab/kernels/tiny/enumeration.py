"""Depth-first search of a tiny linear program with integers, by propagating bounds alone.

On a few dozen variables it is done before a solver has started.
"""

import numpy as np
from numpy.typing import NDArray

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.small import copy_into

FAR = 1e6
"""Stands for an infinite bound."""

_SLACK = 1e-7
_LISTING_EFFORT = 2_000_000_000  # some seconds


def least_value(
    rows: Floats,
    sides: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    order: Ints,
    upwards: Bools,
    effort: int,
) -> float:
    """The least rows[0] @ x that it finds with rows @ x <= sides, or infinity.

    It proves nothing: it gives up, and it tries only one value of a continuous variable.

    Args:
        order: in which to fix the variables.
        upwards: those that try their largest value first.
        effort: how many entries of the matrix it may look at.

    >>> rows, sides = np.array([[-3.0, -4, -5], [2, 3, 4]]), np.array([0.0, 5])
    >>> every = np.ones(3, bool)
    >>> least_value(rows, sides, np.zeros(3), np.ones(3), every, np.arange(3), every, 1000)
    -7.0
    """
    nowhere = np.empty((0, len(order)), np.int32)
    return _search(rows, sides, lower, upper, integer, order, upwards, effort, nowhere)


def every_choice(
    rows: Floats,
    sides: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    order: Ints,
    most: int,
) -> Floats | None:
    """All values of the integer variables in `order` that propagation does not rule out.

    None if there are more than `most`, or if listing them takes too long.

    >>> rows, sides, every = np.array([[1.0, 1]]), np.array([1.0]), np.ones(2, bool)
    >>> every_choice(rows, sides, np.zeros(2), np.ones(2), every, np.arange(2), 9).tolist()
    [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]
    """
    rows, sides = np.vstack([np.zeros(len(lower)), rows]), np.r_[0.0, sides]  # no objective
    listed, upwards = np.empty((most + 1, len(order)), np.int32), np.ones(len(lower), bool)
    count = _search(rows, sides, lower, upper, integer, order, upwards, _LISTING_EFFORT, listed)
    return listed[: int(count)].astype(np.float64) if count <= most else None


@kernel
def _search(
    rows: Floats,
    sides: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    order: Ints,
    upwards: Bools,
    effort: int,
    listed: NDArray[np.int32],
) -> float:
    """The least objective. Or it fills `listed`, and counts; infinity says that it gave up."""
    (m, n), last = rows.shape, len(order)
    sides, best, j, count = sides.copy(), np.inf, 0, 0
    columns_of, rows_of = _nonzeros(rows), _nonzeros(rows.T.copy())
    box = np.empty((n + 1, 2, n))  # the bounds at each depth
    copy_into(box[0, 0], lower)
    copy_into(box[0, 1], upper)
    place, queue, queued = np.zeros(n + 1, np.int64), np.arange(m), np.ones(m, np.bool_)
    depth, waiting = 0, m
    while depth >= 0 and effort > 0:
        low, high = box[depth, 0], box[depth, 1]
        feasible = True
        while waiting:
            waiting -= 1
            i = queue[waiting]
            queued[i] = False
            if not feasible or effort < 0:
                feasible = False
                continue
            room = sides[i] + _SLACK
            for k in range(1, columns_of[i, 0] + 1):
                j = columns_of[i, k]
                room -= rows[i, j] * (low[j] if rows[i, j] > 0 else high[j])
            effort -= columns_of[i, 0] + 1
            feasible = bool(room >= 0)
            for k in range(1, columns_of[i, 0] + 1 if feasible else 0):
                j = columns_of[i, k]
                a, width = rows[i, j], high[j] - low[j]
                if abs(a) * width <= room:
                    continue
                reach = np.floor(room / abs(a)) if integer[j] else max(room - _SLACK, 0) / abs(a)
                if a > 0:
                    high[j] = low[j] + reach
                else:
                    low[j] = high[j] - reach
                for q in range(1, rows_of[j, 0] + 1):
                    other = rows_of[j, q]
                    if rows[other, j] * a < 0 and not queued[other]:
                        queue[waiting], queued[other] = other, True
                        waiting += 1
        while place[depth] < last and low[order[place[depth]]] == high[order[place[depth]]]:
            place[depth] += 1
        if feasible and place[depth] < last:  # fix the next variable
            j = order[place[depth]]
            depth += 1
            place[depth] = place[depth - 1]
            copy_into(box[depth, 0], low)
            copy_into(box[depth, 1], high)
            box[depth, 0, j] = box[depth, 1, j] = high[j] if upwards[j] else low[j]
            effort -= n // 4
        else:
            if feasible and len(listed):
                for k in range(last):
                    listed[count, k] = low[order[k]]
                count += 1
                effort *= count < len(listed)
            elif feasible:
                best = (rows[0] * low).sum()
                sides[0] = best - 1e-4 * max(abs(best), 1e-2)
            depth -= 1
            while depth >= 0 and not integer[order[place[depth]]]:
                depth -= 1
            if depth < 0:
                break
            j = order[place[depth]]  # rule out the value that was tried
            if upwards[j]:
                box[depth, 1, j] -= 1
            else:
                box[depth, 0, j] += 1
            queue[0], queued[0], waiting = 0, True, 1
        for q in range(1, rows_of[j, 0] + 1):
            other = rows_of[j, q]
            if not queued[other]:
                queue[waiting], queued[other] = other, True
                waiting += 1
    return float(count) if len(listed) and effort > 0 else best


@kernel
def _nonzeros(matrix: Floats) -> Ints:
    """For each row, how many of its entries are not 0, and then their columns."""
    listed = np.zeros((len(matrix), matrix.shape[1] + 1), np.int64)
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            if matrix[i, j] != 0:
                listed[i, 0] += 1
                listed[i, listed[i, 0]] = j
    return listed
