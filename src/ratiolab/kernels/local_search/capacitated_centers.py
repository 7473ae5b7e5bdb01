"""Local search for centres with capacities: swaps on an incrementally repaired assignment."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import inner_kernel, kernel
from ratiolab.kernels.draws import below, seeded, uniform
from ratiolab.kernels.local_search.rules import may_swap, shift, slack_of
from ratiolab.kernels.subproblems.subgradient import Rows

NONE = -1


class Data(NamedTuple):
    """Who can serve whom within the radius, in both directions, and the limits."""

    site_starts: Ints
    clients: Ints
    client_starts: Ints
    sites: Ints
    demand: Floats
    capacity: Floats
    own: Ints
    cost: Floats
    fixed: Bools
    neighbours: Ints  # a row of the nearest sites for each, or no rows


class State(NamedTuple):
    """A partial assignment, with what is needed to repair it and to undo a move."""

    server: Ints
    room: Floats
    options: Ints  # per client: how many open sites are in reach
    reach: Ints  # those sites, at the start of the client's range of `sites`
    log: Ints  # rows (client, former server) since the last accepted move
    seen: Ints  # per site: the search that last reached it
    entrant: Ints  # per site: the client that would move in
    queue: Ints
    tally: Ints  # the log's length, the number of the search, and the work done
    rng: Ints


@kernel
def search_swaps(
    data: Data,
    budget: float,
    is_open: Bools,
    server: Ints,
    weight: Floats,
    temperature: float,
    work: int,
    seed: int,
    rows: Rows | None = None,
) -> bool:
    """Change `is_open` and `server` until everyone is served, or the work is spent.

    This is simulated annealing on the demand left unserved, plus the `weight` of the clients with
    no centre in reach, which grows while they stay so. A move shifts a centre or brings it to an
    unserved client. On entry the open sites are within the budget, and `server` is any warm start.
    No move breaks one of the `rows`.
    """
    rng = seeded(seed)
    n, m = len(server), len(is_open)
    warm_start = server.copy()
    server[:] = NONE
    state = State(
        server,
        np.zeros(m),
        np.zeros(n, np.int64),
        np.empty(len(data.sites), np.int64),
        np.empty((8 * n + 64, 2), np.int64),
        np.zeros(m, np.int64),
        np.empty(m, np.int64),
        np.empty(n, np.int64),
        np.zeros(3, np.int64),
        rng,
    )
    movable, place, size, spent = np.empty(m, np.int64), np.empty(m, np.int64), 0, 0.0
    for site in range(m):
        if is_open[site]:
            _flip(site, True, data, state, weight)
            state.room[site] = data.capacity[site]
            if data.own[site] != NONE:
                _move(data.own[site], site, data, state)
            spent += data.cost[site]
            movable[size], place[site] = site, size
            size += not data.fixed[site]
    unserved, trial, waiting = np.empty(2 * n, np.int64), np.empty(2 * n, np.int64), 0
    for client in range(n):
        site = warm_start[client]
        if (
            server[client] == NONE
            and site != NONE
            and is_open[site]
            and state.room[site] >= data.demand[client]
        ):
            _move(client, site, data, state)
        if server[client] == NONE:
            unserved[waiting] = client
            waiting += 1
    waiting, shortfall = _repair(unserved, waiting, np.inf, data, state)

    step, slack = 0, np.empty(0) if rows is None else slack_of(rows, np.flatnonzero(is_open))
    while waiting > 0 and state.tally[2] < work:
        step += 1
        state.tally[0], state.tally[2] = 0, state.tally[2] + 20
        if step % 32 == 0:
            for client in unserved[:waiting]:
                weight[client] += temperature * (state.options[client] == 0)
        index = below(rng, size) if size > 0 else NONE
        closed = movable[index] if size > 0 else NONE
        client = unserved[below(rng, waiting)]
        if len(data.neighbours) and spent + 1 > budget and uniform(rng) < 0.8:
            closed = _center_near(client, data, state) if uniform(rng) < 0.7 else closed
            if closed == NONE or data.fixed[closed]:
                continue
            index = place[closed]
            opened = data.neighbours[closed, below(rng, data.neighbours.shape[1])]
        else:
            opened = _propose(closed, client, data, state)
        if opened == NONE:
            continue
        if is_open[opened]:  # no swap: reassign this centre's clients
            closed = opened
        elif spent + data.cost[opened] <= budget:
            closed = NONE
        elif closed == NONE or spent + data.cost[opened] - data.cost[closed] > budget:
            continue
        if rows is not None:  # noqa: SIM102 (numba compiles this test away)
            if not may_swap(rows, slack, opened, closed):
                continue

        allowance = shortfall - temperature * np.log(uniform(rng))
        if closed != NONE:
            allowance -= _flip(closed, False, data, state, weight)
        allowance += _flip(opened, True, data, state, weight)
        pending, left = waiting, np.inf
        if allowance >= 0:
            for slot in range(waiting):
                trial[slot] = unserved[slot]
            pending = _displace(closed, opened, trial, waiting, data, state)
            pending, left = _repair(trial, pending, allowance, data, state)
        if left <= allowance:
            unserved, trial, waiting, shortfall = trial, unserved, pending, left
            spent += data.cost[opened] - (0.0 if closed == NONE else data.cost[closed])
            if rows is not None:
                shift(rows, slack, opened, 1)
                shift(rows, slack, closed, -1)
            if closed == NONE:
                index, size = size, size + 1
            else:
                is_open[closed] = False
            if closed != opened:
                movable[index], place[opened] = opened, index
            is_open[opened] = True
        else:
            for entry in range(state.tally[0] - 1, -1, -1):
                state.tally[0] = entry + 1
                _move(state.log[entry, 0], state.log[entry, 1], data, state)
            _flip(opened, False, data, state, weight)
            if closed != NONE:
                _flip(closed, True, data, state, weight)
    return waiting == 0


@inner_kernel
def _propose(closed: int, unserved: int, data: Data, state: State) -> int:
    """A site near a client of the centre to be closed, or near an unserved client."""
    client, chance = unserved, uniform(state.rng)
    if closed != NONE and chance < 0.6:
        client = (
            _any(data.clients, data.site_starts, closed, state.rng)
            if data.site_starts[closed] < data.site_starts[closed + 1]
            else client
        )
    elif chance < 0.8 and state.options[client] > 0:  # relieve a full centre in its reach
        busy = state.reach[data.client_starts[client] + below(state.rng, state.options[client])]
        client = _any(data.clients, data.site_starts, busy, state.rng)
    if data.client_starts[client] == data.client_starts[client + 1]:
        return NONE
    return _any(data.sites, data.client_starts, client, state.rng)


@inner_kernel
def _center_near(client: int, data: Data, state: State) -> int:
    """The centre of a client one or two random steps away, or NONE."""
    for _ in range(1 + below(state.rng, 2)):
        if data.client_starts[client] == data.client_starts[client + 1]:
            return NONE
        site = _any(data.sites, data.client_starts, client, state.rng)
        client = _any(data.clients, data.site_starts, site, state.rng)
    return int(state.server[client])


@inner_kernel
def _any(entries: Ints, starts: Ints, row: int, rng: Ints) -> int:
    return int(entries[starts[row] + below(rng, starts[row + 1] - starts[row])])


@inner_kernel
def _flip(site: int, opening: bool, data: Data, state: State, weight: Floats) -> float:
    """Update who has the site in reach; return the weight of those for whom it is the only one."""
    alone = 0.0
    state.tally[2] += data.site_starts[site + 1] - data.site_starts[site]
    for client in data.clients[data.site_starts[site] : data.site_starts[site + 1]]:
        first = data.client_starts[client]
        if opening:
            state.reach[first + state.options[client]] = site
            state.options[client] += 1
            alone += weight[client] * (state.options[client] == 1)
        else:
            state.options[client] -= 1
            slot = first
            while state.reach[slot] != site:
                slot += 1
            state.reach[slot] = state.reach[first + state.options[client]]
            alone += weight[client] * (state.options[client] == 0)
    return alone


@inner_kernel
def _displace(closed: int, opened: int, pending: Ints, size: int, data: Data, state: State) -> int:
    """Add the closed centre's clients to the pending ones, and let the new centre serve itself."""
    if closed != NONE:
        for client in data.clients[data.site_starts[closed] : data.site_starts[closed + 1]]:
            if state.server[client] == closed:
                _move(client, NONE, data, state)
                pending[size] = client
                size += 1
    state.room[opened] = data.capacity[opened]
    if data.own[opened] != NONE:
        _move(data.own[opened], opened, data, state)
    return size


@inner_kernel
def _repair(
    pending: Ints, size: int, allowance: float, data: Data, state: State
) -> tuple[int, float]:
    """Serve the pending clients, roughly the largest first; those who fail move to the front.

    Returns their number and their demand, or infinity as soon as that exceeds the allowance.
    """
    failed, shortfall, dead = 0, 0.0, np.inf
    for done in range(size):
        pick = done + below(state.rng, size - done)
        rival = done + below(state.rng, size - done)
        pick = rival if data.demand[pending[rival]] > data.demand[pending[pick]] else pick
        client, pending[pick] = pending[pick], pending[done]
        if state.server[client] != NONE:
            continue
        rest = client
        state.tally[2] += 2
        if state.options[client] > 0:
            # What a failed search reached is as useless to the next, unless that client is smaller.
            state.tally[1] += data.demand[client] < dead
            rest = _insert(client, data, state)
            dead = data.demand[client] if rest == client else np.inf
        if rest != NONE:
            pending[failed] = rest
            failed += 1
            shortfall += data.demand[rest]
            if shortfall > allowance:
                return failed, np.inf
    return failed, shortfall


@inner_kernel
def _insert(root: int, data: Data, state: State) -> int:
    """Serve a client by an ejection chain, in which each one takes the place of the next.

    With equal demands that is an augmenting path. If no chain ends at a centre with room, the one
    that leaves the smallest client out is taken. Returns the client left out, or NONE.
    """
    server, room, demand, queue = state.server, state.room, data.demand, state.queue
    search, last, target = state.tally[1], root, NONE
    queue[0], head, tail = root, 0, 1
    while head < tail and target == NONE and state.tally[0] + len(server) + 2 < len(state.log):
        client = queue[head]
        head += 1
        first = data.client_starts[client]
        nearby = state.reach[first : first + state.options[client]]
        state.tally[2] += 2 + len(nearby)
        for site in nearby:  # the tightest fit
            fits = room[site] >= demand[client] and site != server[client]
            if fits and (target == NONE or room[site] < room[target]):
                last, target = client, site
        if target != NONE and _on_chain(target, client, state):
            last, target = root, NONE
        for site in nearby:
            if target != NONE or state.seen[site] == search:
                continue
            state.seen[site], state.entrant[site] = search, client
            state.tally[2] += data.site_starts[site + 1] - data.site_starts[site]
            for other in data.clients[data.site_starts[site] : data.site_starts[site + 1]]:
                if (
                    server[other] == site
                    and other != data.own[site]
                    and room[site] + demand[other] >= demand[client]
                ):
                    queue[tail] = other
                    tail += 1
                    last = other if demand[other] < demand[last] else last
    left_out = last if target == NONE else NONE
    while last != root or target != NONE:
        vacated = server[last]
        _move(last, target, data, state)
        last, target = (root, NONE) if vacated == NONE else (state.entrant[vacated], vacated)
    return left_out


@inner_kernel
def _on_chain(site: int, client: int, state: State) -> bool:
    """Whether the chain up to this client passes the site, whose room it then changes."""
    while state.server[client] != NONE:
        if state.server[client] == site:
            return True
        client = state.entrant[state.server[client]]
    return False


@inner_kernel
def _move(client: int, site: int, data: Data, state: State) -> None:
    former = state.server[client]
    if state.tally[0] < len(state.log):
        state.log[state.tally[0], 0], state.log[state.tally[0], 1] = client, former
        state.tally[0] += 1
    if former != NONE:
        state.room[former] += data.demand[client]
    if site != NONE:
        state.room[site] -= data.demand[client]
    state.server[client] = site
