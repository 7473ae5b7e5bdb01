"""A binary heap of the numbers below some size, whose keys may change while they are in it."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels import inner_kernel, kernel

ABSENT = -1


class Heap(NamedTuple):
    """`items[0]` has the least key."""

    keys: Floats  # by item
    items: Ints
    place: Ints  # of each item in `items`
    size: Ints  # one number


@kernel
def empty_heap(capacity: int) -> Heap:
    """With all keys 0.

    >>> heap = empty_heap(3)
    >>> put(heap, 0, 5.0), put(heap, 2, 7.0), put(heap, 2, 1.0), int(heap.items[0])
    (None, None, None, 2)
    """
    items, place = np.zeros(capacity, np.int64), np.full(capacity, ABSENT)
    return Heap(np.zeros(capacity), items, place, np.zeros(1, np.int64))


@inner_kernel
def put(heap: Heap, item: int, key: float) -> None:
    """Add the item, or change its key."""
    heap.keys[item] = key
    if heap.place[item] == ABSENT:
        heap.place[item] = heap.size[0]
        heap.size[0] += 1
    _settle(heap, heap.place[item], item)


@inner_kernel
def remove(heap: Heap, item: int) -> None:
    """It keeps its key."""
    heap.size[0] -= 1
    last = heap.items[heap.size[0]]
    if last != item:
        _settle(heap, heap.place[item], last)
    heap.place[item] = ABSENT


@inner_kernel
def _settle(heap: Heap, hole: int, item: int) -> None:
    """Put the item into the hole, or as far above or below it as it belongs."""
    keys, items, place, size, key = heap.keys, heap.items, heap.place, heap.size[0], heap.keys[item]
    while hole > 0 and keys[items[(hole - 1) >> 1]] > key:
        items[hole] = items[(hole - 1) >> 1]
        place[items[hole]], hole = hole, (hole - 1) >> 1
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and keys[items[child + 1]] < keys[items[child]]:
            child += 1
        if keys[items[child]] >= key:
            break
        items[hole] = items[child]
        place[items[hole]], hole = hole, child
    items[hole], place[item] = item, hole
