"""Moving each centre to the site from which its farthest client is nearest."""

import numpy as np
from numpy.typing import NDArray

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel


@kernel
def recentre(
    starts: Ints, sites: NDArray[np.int32], distances: Floats, opened: Ints, fixed: Bools
) -> Ints:
    """Client c has the sites and distances from `starts[c]`, and belongs to the nearest centre.

    >>> rows = np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), np.array([0.0, 1, 2, 1])
    >>> recentre(*rows, np.array([0]), np.zeros(2, bool))
    array([1])
    """
    place, owner = np.full(len(fixed), -1), np.full(len(starts) - 1, -1)
    for index in range(len(opened)):
        place[opened[index]] = index
    for client in range(len(owner)):
        least = np.inf
        for at in range(starts[client], starts[client + 1]):
            if distances[at] < least and place[sites[at]] >= 0:
                least, owner[client] = distances[at], place[sites[at]]

    moved, order = opened.copy(), np.empty(len(owner), np.int64)
    ends = np.zeros(len(opened) + 2, np.int64)  # a counting sort, with the ownerless first
    for index in owner:
        ends[index + 2] += 1
    for index in range(len(opened)):
        ends[index + 2] += ends[index + 1]
    for client in range(len(owner)):
        order[ends[owner[client] + 1]] = client
        ends[owner[client] + 1] += 1
    latest, worst = np.full(len(fixed), -1), np.zeros(len(fixed))  # the last client that it reached
    for index in range(len(opened)):
        least = np.inf
        for rank in range(ends[index], ends[index] if fixed[opened[index]] else ends[index + 1]):
            for at in range(starts[order[rank]], starts[order[rank] + 1]):
                site = sites[at]
                if rank == ends[index]:
                    latest[site], worst[site] = rank, distances[at]
                elif latest[site] == rank - 1:
                    latest[site], worst[site] = rank, max(worst[site], distances[at])
                if latest[site] == ends[index + 1] - 1 and worst[site] < least:
                    least, moved[index] = worst[site], site
    return moved
