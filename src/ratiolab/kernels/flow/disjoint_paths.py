"""Vertex-disjoint paths from one node to a set, by augmenting paths."""

import numpy as np

from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels import kernel

NONE = -1


@kernel
def fan(starts: Ints, heads: Ints, source: int, is_center: Bools, k: int) -> tuple[int, Bools]:
    """How many disjoint paths, up to k, lead from the source to different centres.

    Node v has an entry 2v and an exit 2v + 1, with room for one path between them. With fewer
    than k paths, the second result marks what the last search reached. Opening a node adds a path
    exactly if its exit is marked, and the nodes marked only at the entry are a vertex cut.
    """
    n = len(is_center)
    before = np.full(n, NONE)  # the node from which a path enters each node
    ends = np.zeros(n, np.bool_)
    reached = np.zeros(2 * n, np.bool_)
    parent, queue = np.empty(2 * n, np.int64), np.empty(2 * n, np.int64)
    for count in range(k):
        reached[:] = False
        reached[2 * source] = reached[2 * source + 1] = True
        queue[0], head, tail, found = 2 * source + 1, 0, 1, NONE
        while head < tail and found == NONE:
            state = queue[head]
            head += 1
            node, first, last = state // 2, 0, 0
            if state % 2 == 0:  # through a free node, or back along the path that uses it
                step = 2 * (node if before[node] == NONE else before[node]) + 1
            else:  # back into a used node, or along any link
                step = state if before[node] == NONE else 2 * node
                first, last = starts[node], starts[node + 1]
                if is_center[node] and not ends[node] and node != source:
                    found = state
            for arc in range(first - 1, last):
                onward = step if arc < first else 2 * heads[arc]
                if not reached[onward]:
                    reached[onward], parent[onward], queue[tail] = True, state, onward
                    tail += 1
        if found == NONE:
            return count, reached
        ends[found // 2] = True
        while found != 2 * source + 1:
            if found % 2 == 0:
                before[found // 2] = NONE if parent[found] == found + 1 else parent[found] // 2
            found = parent[found]
    return k, reached
