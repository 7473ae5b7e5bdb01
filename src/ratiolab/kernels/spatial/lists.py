"""For each site, the clients that have it within their own reach.

Both kernels list the sites of `order` until they have passed `room` entries, and return how many
sites that took. The arrays of the lists must have space for one more site.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import kernel

BOX = 32
"""This many consecutive points share a bounding box, and this many boxes a larger one."""


class Lists(NamedTuple):
    """Site j's entries run from `begin[j]` to `end[j]`."""

    begin: Ints
    end: Ints
    client: NDArray[np.uint32]
    cost: Floats


@kernel
def list_rows(table: Floats, reach: Floats, order: Ints, room: int, lists: Lists) -> int:
    """From a table of sites × clients."""
    begin, end, client, cost = lists
    at = 0
    for done, j in enumerate(order):
        if at > room:
            return done
        begin[j], row = at, table[j]
        for i in range(len(reach)):
            client[at], cost[at] = i, row[i]
            at += row[i] <= reach[i]
        end[j] = at
    return len(order)


@kernel
def _boxes(points: Floats, reach: Floats, size: int) -> Floats:
    """For each run of points, the least and then minus the greatest coordinates in their reach."""
    boxes = np.full(((len(points) + size - 1) // size, 6), np.inf)
    for i in range(len(points)):
        for axis in range(3):
            box, x = i // size, points[i, axis]
            boxes[box, axis] = min(boxes[box, axis], x - reach[i])
            boxes[box, 3 + axis] = min(boxes[box, 3 + axis], -x - reach[i])
    return boxes


@kernel
def _outside(boxes: Floats, b: int, x: float, y: float, z: float) -> bool:
    below = (x < boxes[b, 0]) | (y < boxes[b, 1]) | (z < boxes[b, 2])
    return bool(below | (-x < boxes[b, 3]) | (-y < boxes[b, 4]) | (-z < boxes[b, 5]))


@kernel
def list_points(
    points: Floats, names: Ints, reach: Floats, sites: Floats, order: Ints, room: int, lists: Lists
) -> int:
    """From points in space, called `names`, of which neighbours should be close.

    The entries are the squares of the straight distances.
    """
    begin, end, client, cost = lists
    n, at, squared = len(points), 0, reach**2
    small, large = _boxes(points, reach, BOX), _boxes(points, reach, BOX * BOX)
    for done, j in enumerate(order):
        if at > room:
            return done
        begin[j], x, y, z, i = at, sites[j, 0], sites[j, 1], sites[j, 2], 0
        while i < n:
            if i % BOX**2 == 0 and _outside(large, i // BOX**2, x, y, z):
                i += BOX**2
                continue
            if not _outside(small, i // BOX, x, y, z):
                for v in range(i, min(i + BOX, n)):
                    d = (points[v, 0] - x) ** 2 + (points[v, 1] - y) ** 2 + (points[v, 2] - z) ** 2
                    client[at], cost[at] = names[v], d
                    at += d <= squared[v]
            i += BOX
        end[j] = at
    return len(order)


@kernel
def two_least(table: Floats, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """For each column: which of these rows has its least entry, that entry, and the next."""
    n = table.shape[1]
    which, first, second = np.full(n, rows[0]), np.full(n, np.inf), np.full(n, np.inf)
    for j in rows:
        for i in range(n):
            second[i] = min(second[i], max(first[i], table[j, i]))
            which[i] = j if table[j, i] < first[i] else which[i]
            first[i] = min(first[i], table[j, i])
    return which, first, second
