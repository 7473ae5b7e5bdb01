"""Maximum flow from clients to capacitated servers, for large sparse graphs that are nearly full.

There `matching.augment` would search most of the graph for each client. Here all clients share
one set of labels, each a lower bound on the moves that it takes to make room at a server.
"""

import numpy as np

from ratiolab.kernels import kernel
from ratiolab.kernels.matching import NONE
from ratiolab.problems.arrays import Bools, Ints

_NEVER = 1 << 40


@kernel
def fill(starts: Ints, options: Ints, capacity: Ints, match: Ints) -> Bools:
    """Assign as many as possible of the clients whose `match` is NONE, in place. No load falls.

    Returns a minimum cut: whether each server is full, with no path to one that has room.
    """
    first, users = _users(starts, options, len(capacity))
    seats = np.empty(len(options), np.int64)  # server s seats its clients from first[s] on
    load = np.zeros(len(capacity), np.int64)
    for client in np.flatnonzero(match != NONE):
        seats[first[match[client]] + load[match[client]]] = client
        load[match[client]] += 1
    while True:
        label = _exact_labels(first, users, match, load < capacity)
        if not _push(starts, options, capacity, match, first, seats, load, label):
            return np.asarray(label == _NEVER)


@kernel
def _users(starts: Ints, options: Ints, servers: int) -> tuple[Ints, Ints]:
    """The same pairs by server: s may be used by `users[first[s]:first[s + 1]]`."""
    first, users = np.zeros(servers + 1, np.int64), np.empty(len(options), np.int64)
    for server in options:
        first[server] += 1
    for server in range(servers):
        first[server + 1] += first[server]
    for client in range(len(starts) - 1):
        for arc in range(starts[client], starts[client + 1]):
            first[options[arc]] -= 1
            users[first[options[arc]]] = client
    return first, users


@kernel
def _exact_labels(first: Ints, users: Ints, match: Ints, free: Bools) -> Ints:
    """Breadth-first search, backwards from the servers with room."""
    label, queue, tail = np.full(len(free), _NEVER), np.empty(len(free), np.int64), 0
    for server in range(len(free)):
        if free[server]:
            label[server], queue[tail] = 0, server
            tail += 1
    head = 0
    while head < tail < len(free):
        for arc in range(first[queue[head]], first[queue[head] + 1]):
            source = match[users[arc]]
            if source != NONE and label[source] == _NEVER:
                label[source], queue[tail] = label[queue[head]] + 1, source
                tail += 1
        head += 1
    return label


@kernel
def _push(
    starts: Ints,
    options: Ints,
    capacity: Ints,
    match: Ints,
    first: Ints,
    seats: Ints,
    load: Ints,
    label: Ints,
) -> bool:
    """Seat waiting clients, displacing others downhill, until fresh labels are worth their cost.

    Returns whether any waiting client had a path to a server with room.
    """
    cursor = np.zeros(len(load), np.int64)  # no client seated before it can go downhill
    queue = np.flatnonzero(match == NONE)  # a ring: each turn takes one out and puts at most one in
    head, tail, work, hopeful = 0, len(queue), 0, False
    while head < tail and work <= 2 * len(match):
        client, head, work = queue[head % len(queue)], head + 1, work + 1
        server = _lowest(starts, options, label, client)
        if server == NONE:
            continue
        hopeful = True
        if load[server] < capacity[server]:
            seats[first[server] + load[server]], match[client] = client, server
            load[server] += 1
            continue
        while cursor[server] < load[server] and label[server] > 0:
            seat = first[server] + cursor[server]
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
def _lowest(starts: Ints, options: Ints, label: Ints, client: int) -> int:
    """The client's server with the least label; NONE if none of them leads to room."""
    best, least = NONE, _NEVER
    for arc in range(starts[client], starts[client + 1]):
        if label[options[arc]] < least:
            best, least = options[arc], label[options[arc]]
    return best
