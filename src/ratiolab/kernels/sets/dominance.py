"""Dominance for presolve: which sets lie inside others, with a bit for each set."""

import numpy as np

from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels import kernel


@kernel
def first_superset(starts: Ints, members: Ints, order: Ints, items: int) -> Ints:
    """For each set, an earlier one in `order` that contains it and is kept; or itself, if none.

    >>> first_superset(np.array([0, 1, 3]), np.array([1, 0, 1]), np.array([1, 0]), 2)
    array([1, 1])
    """
    holders = np.zeros((items, len(order) // 64 + 1), np.uint64)  # the kept sets with each item
    kept, count, above = np.empty(len(order), np.int64), 0, np.arange(len(order))
    for index in order:
        own = members[starts[index] : starts[index + 1]]
        for word in range((count + 63) // 64):
            common = ~np.uint64(0)
            for item in own:
                common &= holders[item, word]
                if not common:
                    break
            if common:
                bit = 0
                while not (common >> np.uint64(bit)) & np.uint64(1):
                    bit += 1
                above[index] = kept[64 * word + bit]
                break
        if above[index] == index:
            for item in own:
                holders[item, count // 64] |= np.uint64(1) << np.uint64(count % 64)
            kept[count] = index
            count += 1
    return above


@kernel
def minimal(starts: Ints, members: Ints, items: int) -> Bools:
    """The sets that contain no other, and the first of equal ones. None may be empty.

    >>> minimal(np.array([0, 2, 3, 4]), np.array([0, 1, 1, 1]), 2)
    array([False,  True, False])
    """
    n = len(starts) - 1
    holders, kept = np.zeros((items, n // 64 + 1), np.uint64), np.ones(n, np.bool_)
    for index in range(n):
        for item in members[starts[index] : starts[index + 1]]:
            holders[item, index // 64] |= np.uint64(1) << np.uint64(index % 64)
    for index in range(n):
        for word in range(n // 64 + 1 if kept[index] else 0):
            common = ~np.uint64(0)
            for item in members[starts[index] : starts[index + 1]]:
                common &= holders[item, word]
                if not common:
                    break
            for bit in range(64 if common else 0):
                if (common >> np.uint64(bit)) & np.uint64(1) and 64 * word + bit != index:
                    kept[64 * word + bit] = False
    return kept
