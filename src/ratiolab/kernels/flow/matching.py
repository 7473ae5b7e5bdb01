"""Maximum flow from clients to capacitated servers, by shortest augmenting paths."""

import numpy as np

from ratiolab.basics.arrays import Ints
from ratiolab.kernels import kernel

NONE = -1
_DEAD = -2


@kernel
def augment(starts: Ints, servers: Ints, capacity: Ints, match: Ints, copies: int) -> Ints:
    """Fill as many empty slots of `match` as possible, in place.

    Client c may use `servers[starts[c]:starts[c + 1]]`, tried in that order. It has the slots
    `match[c * copies:(c + 1) * copies]`, each holding a different server or NONE. Slots that
    are filled on entry stay filled, so a flow can be continued after arcs or capacity are added.

    Returns the servers that the empty slots can reach. All are full: they form a minimum cut.
    """
    # Each server's slots form a doubly linked list: first[server], then after[slot].
    first = np.full(len(capacity), NONE)
    after, before = np.full(len(match), NONE), np.full(len(match), NONE)
    room = capacity.copy()
    for slot in range(len(match)):
        if match[slot] != NONE:
            _link(slot, match[slot], first, after, before)
            room[match[slot]] -= 1

    seen = np.full(len(capacity), NONE)  # the search that last reached each server
    via = np.empty(len(capacity), np.int64)  # the slot that would move to each server
    queue = np.empty(len(capacity), np.int64)
    for root in range(len(match)):
        if match[root] != NONE:
            continue
        server = _search(root, starts, servers, match, copies, room, first, after, seen, via, queue)
        if server != NONE:
            room[server] -= 1
        while server != NONE:  # each slot on the path moves one step, ending with the root
            slot = via[server]
            left = match[slot]
            if left != NONE:
                _unlink(slot, left, first, after, before)
            _link(slot, server, first, after, before)
            match[slot], server = server, left
    return np.flatnonzero(seen == _DEAD)


@kernel
def _search(
    root: int,
    starts: Ints,
    servers: Ints,
    match: Ints,
    copies: int,
    room: Ints,
    first: Ints,
    after: Ints,
    seen: Ints,
    via: Ints,
    queue: Ints,
) -> int:
    """Breadth-first search from an empty slot for a server with room."""
    slot, head, tail = root, 0, 0
    while True:
        client = slot // copies
        for arc in range(starts[client], starts[client + 1]):
            server = servers[arc]
            if seen[server] == root or seen[server] == _DEAD:
                continue
            if copies > 1 and server in match[client * copies : (client + 1) * copies]:
                continue
            seen[server], via[server] = root, slot
            if room[server] > 0:
                return int(server)
            queue[tail] = server
            tail += 1
        slot = after[slot]
        while slot == NONE and head < tail:
            slot = first[queue[head]]
            head += 1
        if slot == NONE:
            # No later path can leave this set of full servers, so none need enter it.
            for index in range(tail):
                seen[queue[index]] = _DEAD
            return NONE


@kernel
def _link(slot: int, server: int, first: Ints, after: Ints, before: Ints) -> None:
    after[slot], before[slot] = first[server], NONE
    if first[server] != NONE:
        before[first[server]] = slot
    first[server] = slot


@kernel
def _unlink(slot: int, server: int, first: Ints, after: Ints, before: Ints) -> None:
    if before[slot] == NONE:
        first[server] = after[slot]
    else:
        after[before[slot]] = after[slot]
    if after[slot] != NONE:
        before[after[slot]] = before[slot]
