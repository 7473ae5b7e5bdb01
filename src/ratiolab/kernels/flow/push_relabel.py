"""Maximum flow from clients to capacitated servers, for large sparse graphs that are nearly full.

There `matching.augment` would search most of the graph for each client. Here all clients share
one set of labels, each a lower bound on the moves that it takes to make room at a server.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.flow.matching import NONE

_NEVER = 2**31 - 1

Small = NDArray[np.int32]
"""What is read in no order has 32 bits, so that twice as much of it stays in the cache."""


def fill(starts: Ints, options: Ints, capacity: Ints, match: Ints) -> Bools:
    """Assign as many as possible of the clients whose `match` is NONE, in place. No load falls.

    Returns a minimum cut: whether each server is full, with no path to one that has room.
    """
    first, users = _users(starts, options, len(capacity))
    server = match.astype(np.int32)
    (label,) = deque(_rounds(starts, options, capacity, server, first, users), maxlen=1)
    match[:] = server
    return np.asarray(label == _NEVER)


def fill_any(starts: Ints, options: Ints, capacity: Ints, match: Ints) -> Bools:
    """`fill`, but sooner: it ignores the order of a client's options. It looks at the clock."""
    first, users = _users(starts, options, len(capacity))
    server = match.astype(np.int32)
    room = _greedy_start(starts, options, capacity, server)
    # Pushing many clients after a few places is slow, so then the places look for clients.
    if room.sum() <= 2 * (waiting := int(np.count_nonzero(server == NONE))):
        clock.check()
        _pull(first, users, room, server, waiting)
    for label in _rounds(starts, options, capacity, server, first, users):
        clock.check()
        in_cut = label == _NEVER
    match[:] = server
    return np.asarray(in_cut)


def _rounds(
    starts: Ints, options: Ints, capacity: Ints, match: Small, first: Small, users: Small
) -> Iterator[Small]:
    """Label and push in turn, until the flow is a maximum. Yields the labels."""
    seats = np.empty(len(users), np.int32)  # most of it is never touched
    bench, load = _seat(match, np.minimum(capacity, first[1:] - first[:-1]), seats)
    hopeful = True
    while hopeful:
        yield (label := _exact_labels(starts, options, first, users, match, load < capacity))
        hopeful = _push(starts, options, capacity, match, bench, seats, load, label)


def _users(starts: Ints, options: Ints, servers: int) -> tuple[Small, Small]:
    """The same pairs by server: s may be used by `users[first[s]:first[s + 1]]`."""
    users = np.empty(len(options), np.int32)  # numpy asks for large pages, and a kernel does not
    return _transpose(starts, options, servers, users), users


@kernel
def _greedy_start(starts: Ints, options: Ints, capacity: Ints, match: Small) -> Small:
    """Assign each waiting client where the most room is left for each client still to come.

    Returns the room that is left.
    """
    room, coming = capacity.astype(np.int32), np.zeros(len(capacity), np.int32)
    for client in range(len(match)):
        if match[client] != NONE:
            room[match[client]] -= 1
            continue
        for arc in range(starts[client], starts[client + 1]):
            coming[options[arc]] += 1
    for client in range(len(match)):
        if match[client] != NONE:
            continue
        best, most = NONE, 0.0
        for arc in range(starts[client], starts[client + 1]):
            server = options[arc]
            need = room[server] / coming[server]
            coming[server] -= 1
            best, most = (server, need) if need > most else (best, most)
        if best != NONE:
            match[client] = best
            room[best] -= 1
    return room


@kernel
def _pull(first: Small, users: Small, room: Small, match: Small, waiting: int) -> None:
    """Search backwards from each free place for a waiting client, while those are common."""
    seen = np.zeros(len(room), np.int32)  # by how many clients were waiting, or _NEVER if in vain
    queue, mover, target = np.empty_like(seen), np.empty_like(seen), np.empty_like(seen)
    root, work = 0, 0
    while root < len(room) and 256 * waiting > len(match) and work < len(users):
        if room[root] <= 0 or seen[root] == _NEVER:
            root += 1
            continue
        queue[0], seen[root], head, tail, client, server = root, waiting, 0, 1, NONE, root
        while head < tail and client == NONE:
            server, head = queue[head], head + 1
            for arc in range(first[server], first[server + 1]):
                source, work = match[users[arc]], work + 1
                if source == NONE:
                    client = users[arc]
                    break
                if seen[source] != waiting and seen[source] != _NEVER:
                    seen[source], mover[source], target[source] = waiting, users[arc], server
                    queue[tail], tail = source, tail + 1
        if client == NONE:
            for index in range(tail):
                seen[queue[index]] = _NEVER
            continue
        match[client], room[root], waiting = server, room[root] - 1, waiting - 1
        while server != root:
            match[mover[server]] = target[server]
            server = target[server]


@kernel
def _seat(match: Small, most: Ints, seats: Small) -> tuple[Ints, Small]:
    """The clients by server: s has `seats[bench[s]:bench[s] + load[s]]`, and room for `most`."""
    bench, load = np.zeros(len(most) + 1, np.int64), np.zeros(len(most), np.int32)
    for server in match:
        if server != NONE:
            load[server] += 1
    for server in range(len(most)):
        bench[server + 1], load[server] = bench[server] + max(most[server], load[server]), 0
    for client, server in enumerate(match):
        if server != NONE:
            seats[bench[server] + load[server]] = client
            load[server] += 1
    return bench, load


@kernel
def _transpose(starts: Ints, options: Ints, servers: int, users: Small) -> Small:
    first = np.zeros(servers + 1, np.int32)
    for server in options:
        first[server] += 1
    for server in range(servers):
        first[server + 1] += first[server]
    for client in range(len(starts) - 1):
        for arc in range(starts[client], starts[client + 1]):
            first[options[arc]] -= 1
            users[first[options[arc]]] = client
    return first


@kernel
def _exact_labels(
    starts: Ints, options: Ints, first: Small, users: Small, match: Small, free: Bools
) -> Small:
    """Global relabelling: breadth-first search, backwards from the servers with room."""
    label, queue, tail = np.full(len(free), _NEVER, np.int32), np.empty(len(free), np.int32), 0
    for server in range(len(free)):
        if free[server]:
            label[server], queue[tail] = 0, server
            tail += 1
    head, depth = 0, 0
    while head < tail < len(free):
        layer, head, depth, arcs = queue[head:tail], tail, depth + 1, 0
        for server in layer:
            arcs += first[server + 1] - first[server]
        if 16 * arcs > len(users):  # then it is quicker to read all the clients in their order
            for client, source in enumerate(match):
                if source != NONE and label[source] == _NEVER:
                    for arc in range(starts[client], starts[client + 1]):
                        if label[options[arc]] < depth:
                            label[source], queue[tail], tail = depth, source, tail + 1
                            break
            continue
        for server in layer:
            for arc in range(first[server], first[server + 1]):
                source = match[users[arc]]
                if source != NONE and label[source] == _NEVER:
                    label[source], queue[tail], tail = depth, source, tail + 1
    return label


@kernel
def _push(
    starts: Ints,
    options: Ints,
    capacity: Ints,
    match: Small,
    bench: Ints,
    seats: Small,
    load: Small,
    label: Small,
) -> bool:
    """Push waiting clients along admissible arcs, until a global relabelling is worth its cost.

    Returns whether any waiting client had a path to a server with room.
    """
    cursor = np.zeros(len(load), np.int32)  # the current arc: none before it is admissible
    queue = np.flatnonzero(match == NONE)  # a ring: each turn takes one out and puts at most one in
    head, tail, work, hopeful = 0, len(queue), 0, False
    # Fresh labels cost a pass over the pairs, and then the seats must be searched anew.
    budget = len(queue) + (len(options) + len(load)) // 16 + 256 * len(match) // max(len(load), 128)
    while head < tail and work <= budget:
        client, head, work = queue[head % len(queue)], head + 1, work + 1
        server = _lowest(starts, options, label, client)
        if server == NONE:
            continue
        hopeful = True
        if load[server] < capacity[server]:
            seats[bench[server] + load[server]], match[client] = client, server
            load[server] += 1
            continue
        while cursor[server] < load[server] and label[server] > 0:
            seat = bench[server] + cursor[server]
            other, work = seats[seat], work + 1
            cursor[server] += 1
            if label[_lowest(starts, options, label, other)] < label[server]:
                seats[seat], match[client], match[other] = client, server, NONE
                client = other
                break
        else:
            label[server], cursor[server] = label[server] + 1, 0
        queue[tail % len(queue)], tail = client, tail + 1
    return hopeful


@kernel
def _lowest(starts: Ints, options: Ints, label: Small, client: int) -> int:
    """The client's server with the least label; NONE if none of them leads to room."""
    best, least = NONE, _NEVER
    for arc in range(starts[client], starts[client + 1]):
        if label[options[arc]] < least:
            best, least = options[arc], label[options[arc]]
    return best


@kernel
def split(starts: Ints, options: Ints, in_cut: Bools, client_in_cut: Bools, kept: Bools) -> int:
    """Keep only the `kept` clients, each with the servers on its own side of the cut.

    The lists close up in place. Returns how many pairs are left.
    """
    clients, pairs, start = 0, 0, 0
    for client in range(len(kept)):
        stop = starts[client + 1]
        if kept[client]:
            for arc in range(start, stop):
                server = options[pairs] = options[arc]
                pairs += in_cut[server] == client_in_cut[client]
            clients += 1
            starts[clients] = pairs
        start = stop
    return pairs
