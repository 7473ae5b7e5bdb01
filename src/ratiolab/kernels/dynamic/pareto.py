"""Pareto labels: the jump points of "the lightest path with a delay of at most d".

A label is a path from the root. Labels are settled in order of delay, and one is kept only if it
is lighter than every earlier label at its node.
"""

from typing import NamedTuple

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels import kernel

MAX_LABELS = 2**23
"""Half a gigabyte. Delays and costs with many digits can make exponentially many."""

DELAY, WEIGHT, COST = range(3)
NODE, PARENT, ARC, EARLIER = range(4)


class Adjacency(NamedTuple):
    """The arcs that leave node v are arcs[starts[v] : starts[v + 1]]; the rest is by arc."""

    starts: Ints
    arcs: Ints
    heads: Ints
    delays: Floats
    costs: Floats

    @classmethod
    def of(cls, size: int, tails: Ints, heads: Ints, delays: Floats, costs: Floats) -> "Adjacency":
        arcs = np.argsort(tails, kind="stable")
        starts = np.searchsorted(tails[arcs], np.arange(size + 1))
        return cls(starts, arcs, heads.copy(), delays.copy(), costs.copy())


class Labels(NamedTuple):
    """A row per label, and each node's last and so lightest one, or -1."""

    figures: Floats
    """DELAY, WEIGHT and COST. The cost is only carried along."""
    links: Ints
    """NODE, PARENT label, the ARC from there, and the EARLIER label at the same node."""
    last: Ints


def pareto_labels(
    graph: Adjacency,
    weights: Floats,
    root: int,
    limit: float,
    budget: float,
    bottleneck: bool,
    returning: bool = False,
) -> Labels:
    """The undominated paths from `root` with a delay within `limit` and a weight within `budget`.

    A path weighs the sum of its arcs' weights, or with `bottleneck` the largest of them. With
    `returning`, it must leave time to come back by the quickest path to its end. That is for
    two-way links and no budget, where a path that leaves no time has no extension that does.
    """
    size = len(graph.starts) - 1
    figures, links = np.empty((8 * size, 3)), np.empty((8 * size, 4), dtype=np.int64)
    last, heap = np.full(size, -1), np.empty((2 * len(weights) + 2, 4))
    lightest = np.full(size, np.nextafter(budget, np.inf))
    quickest = np.full(size, np.inf if returning else 0.0)
    offered = np.full((size, 2), np.inf)
    heap[0] = 0, 0, -1, -1
    count, waiting = 0, 1
    while waiting:
        clock.check()
        if max(count, waiting) >= MAX_LABELS:
            raise NotApplicableError(f"there are over {MAX_LABELS:,} undominated paths from a node")
        if count == len(links):
            figures, links = _doubled(figures), _doubled(links)
        if waiting + len(weights) > len(heap):
            heap = _doubled(heap)
        stop = min(len(links), count + 100_000)  # then look at the clock again
        count, waiting = _settle(
            *graph, weights, root, limit, bottleneck, lightest, quickest, offered,
            figures, links, last, count, stop, heap, waiting,
        )  # fmt: skip
    return Labels(figures[:count], links[:count], last)


def _doubled(rows: np.ndarray) -> np.ndarray:
    return np.concatenate([rows, np.empty_like(rows)])


@kernel
def _settle(
    starts: Ints, arcs: Ints, heads: Ints, delays: Floats, costs: Floats,
    weights: Floats, root: int, limit: float, bottleneck: bool,
    lightest: Floats, quickest: Floats, offered: Floats,
    figures: Floats, links: Ints, last: Ints, count: int, stop: int, heap: Floats, waiting: int,
) -> tuple[int, int]:  # fmt: skip
    """Settle labels from a heap of rows (delay, weight, parent, arc) while there is room.

    `offered` has the delay and weight of a row pushed for each node. What it beats is not pushed.
    """
    both_ways = limit * (1 + 1e-12)  # so that rounding loses no path
    while waiting and count < stop and waiting + len(arcs) <= len(heap):
        delay, weight, parent, arc = heap[0, 0], heap[0, 1], int(heap[0, 2]), int(heap[0, 3])
        waiting -= 1
        _pop(heap, waiting)
        node = root if arc < 0 else heads[arc]
        quickest[node] = min(quickest[node], delay)
        if weight >= lightest[node] or delay + quickest[node] > both_ways:
            continue
        figures[count, DELAY], figures[count, WEIGHT] = delay, weight
        figures[count, COST] = 0.0 if arc < 0 else figures[parent, COST] + costs[arc]
        links[count, NODE], links[count, PARENT] = node, parent
        links[count, ARC], links[count, EARLIER] = arc, last[node]
        last[node], lightest[node] = count, weight
        for slot in range(starts[node], starts[node + 1]):
            arc = arcs[slot]
            heavier = max(weight, weights[arc]) if bottleneck else weight + weights[arc]
            head, later = heads[arc], delay + delays[arc]
            back = min(quickest[head], delay)  # a node without a label is no nearer than this one
            timely = (later <= limit) & (later + back <= both_ways)
            beaten = (later >= offered[head, DELAY]) & (heavier >= offered[head, WEIGHT])
            if (heavier < lightest[head]) & timely & (not beaten):
                if later <= offered[head, DELAY] or offered[head, WEIGHT] >= lightest[head]:
                    offered[head, DELAY], offered[head, WEIGHT] = later, heavier
                _sift_up(heap, waiting, later, heavier, float(count), float(arc))
                waiting += 1
        count += 1
    return count, waiting


@kernel
def _sift_up(
    heap: Floats, hole: int, delay: float, weight: float, parent: float, arc: float
) -> None:
    """Put a row into the heap, at the hole or above it."""
    while hole:
        up = (hole - 1) // 2
        if heap[up, 0] < delay or (heap[up, 0] == delay and heap[up, 1] <= weight):
            break
        for column in range(4):
            heap[hole, column] = heap[up, column]
        hole = up
    heap[hole, 0], heap[hole, 1], heap[hole, 2], heap[hole, 3] = delay, weight, parent, arc


@kernel
def _pop(heap: Floats, end: int) -> None:
    """Drop the top row: its hole sinks to a leaf, and the row at `end` fills it."""
    hole = 0
    while 2 * hole + 1 < end:
        child = 2 * hole + 1
        left, right = heap[child, 0], heap[child + 1, 0]
        ahead = (right < left) | ((right == left) & (heap[child + 1, 1] < heap[child, 1]))
        child += 1 if ahead and child + 1 < end else 0
        for column in range(4):
            heap[hole, column] = heap[child, column]
        hole = child
    _sift_up(heap, hole, heap[end, 0], heap[end, 1], heap[end, 2], heap[end, 3])


@kernel
def join(
    there: Floats, there_links: Ints, back: Floats, back_links: Ints, partner: Ints,
    alpha: float, beta: float, limit: float, weight: Floats, pairs: Ints,
) -> None:  # fmt: skip
    """For each node, the two labels of least alpha · weight + beta · weight within the limit.

    `partner` starts as each node's last label back, and retreats as the way there gets slower.
    """
    for label in range(len(there)):
        node = there_links[label, NODE]
        other = partner[node]
        while other >= 0 and there[label, DELAY] + back[other, DELAY] > limit:
            other = back_links[other, EARLIER]
        partner[node] = other
        if other >= 0:
            total = alpha * there[label, WEIGHT] + beta * back[other, WEIGHT]
            if total < weight[node]:
                weight[node], pairs[0, node], pairs[1, node] = total, label, other
