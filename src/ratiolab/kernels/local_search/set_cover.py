"""Row-weighting local search for set covering: the weights of uncovered clients grow."""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import inner_kernel, kernel
from ratiolab.kernels.draws import below, seeded
from ratiolab.kernels.heaps import ABSENT, Heap, empty_heap, put, remove
from ratiolab.kernels.local_search.rules import may_swap, shift, slack_of
from ratiolab.kernels.small import copy_into
from ratiolab.kernels.subproblems.subgradient import Rows

NONE = -1
_AGE = 1e-9  # what a step counts for beside a unit of weight, so that it only breaks ties
_NEVER = 2**62

Lists = tuple[Ints, Ints]


class State(NamedTuple):
    """What each step keeps up to date."""

    weight: Ints  # by client, like the next three
    covers: Ints  # the number of its open sites
    total: Ints  # of their numbers, which names a sole one
    slot: Ints  # its place in `uncovered`
    uncovered: Ints  # with their number last
    cost: Floats  # by site, like the rest
    score: Ints  # the weight that is gained by opening it, or lost by closing it
    changed: Ints  # the step at which it last opened or closed
    closable: Heap  # by score ÷ cost
    refund: Ints  # all 0 between uses, for the sites that are listed in `touched`
    touched: Ints


@kernel
def search_cover(
    by_site: Lists,
    by_client: Lists,
    cost: Floats,
    budget: float,
    fixed: Bools,
    is_open: Bools,
    weight: Ints,
    work: int,
    seed: int,
    descent: float,
    rows: Rows | None = None,
) -> bool:
    """Change `is_open` until every client is covered within the budget, or the work is spent.

    Each step raises the `weight` of one uncovered client, opens the best site for another, and
    closes the sites of least loss until the budget is met. Where costs are equal, a site is judged
    together with the one that would close for it (Zhang, Lü, Su, Li, Fang and Ma, IJCAI 2020).

    With a `descent` above 0, each cover sets the budget to so much below its own cost, and
    `is_open` ends as the last of them.
    With `rows` it makes only swaps that keep them. The open sites must then use up the budget.
    """
    rng, state = seeded(seed), _start(by_site, by_client, cost, fixed, is_open, weight)
    (starts, sites), closable, uncovered = by_client, state.closable, state.uncovered
    now, spent, equal = is_open.copy(), 0.0, True
    for site in range(len(cost)):
        spent += cost[site] * now[site]
        equal &= cost[site] == cost[0]
    step, newest, leaving, found = 2, NONE, NONE, False
    slack = np.empty(0) if rows is None else slack_of(rows, np.flatnonzero(is_open))
    while True:
        while spent > budget and closable.size[0]:
            site, leaving = closable.items[0] if leaving == NONE else leaving, NONE
            remove(closable, site)
            now[site], state.changed[site], spent = False, step, spent - cost[site]
            work -= _flip(site, -1, by_site, by_client, state)
        if newest != NONE:  # only now may it close again
            _rank(state, newest)
            newest = NONE
            continue
        if uncovered[-1] == 0 and spent <= budget:
            found, budget, work = True, spent - descent, work - len(now) // 16
            copy_into(is_open, now)
            if budget < spent and closable.size[0]:
                continue
        if work <= 0 or uncovered[-1] == 0:
            break

        step, client = step + 1, uncovered[below(rng, uncovered[-1])]
        weight[client] += 1
        for site in sites[starts[client] : starts[client + 1]]:
            state.score[site] += 1
        client = uncovered[below(rng, uncovered[-1])]
        near = sites[starts[client] : starts[client + 1]]
        work -= 20 + 2 * len(near)
        if equal and spent + cost[0] > budget and closable.size[0]:
            newest, leaving, effort = _best_swap(near, step, by_site, state, rows, slack)
            work -= effort
        if rows is not None:
            if newest == NONE:
                continue
            shift(rows, slack, newest, 1)
            shift(rows, slack, leaving, -1)
        if newest == NONE:
            newest = _best_gain(near, step, state)
        if newest == NONE:
            break
        now[newest], state.changed[newest], spent = True, step, spent + cost[newest]
        work -= _flip(newest, 1, by_site, by_client, state)
    if not found:
        copy_into(is_open, now)
    return found


@kernel
def _start(
    by_site: Lists, by_client: Lists, cost: Floats, fixed: Bools, is_open: Bools, weight: Ints
) -> State:
    n, m = len(weight), len(cost)
    state = State(
        weight, np.zeros(n, np.int64), np.zeros(n, np.int64), np.arange(n), np.arange(n + 1),
        cost, np.zeros(m, np.int64), np.zeros(m, np.int64), empty_heap(m),
        np.zeros(m, np.int64), np.zeros(m + 1, np.int64),
    )  # fmt: skip
    for client in range(n):
        for site in by_client[1][by_client[0][client] : by_client[0][client + 1]]:
            state.score[site] += weight[client]
    for site in range(m):
        if is_open[site]:
            _flip(site, 1, by_site, by_client, state)
            if not fixed[site]:
                _rank(state, site)
    return state


@inner_kernel
def _rank(state: State, site: int) -> None:
    """A site that costs nothing never closes."""
    if state.cost[site] > 0:
        loss = state.score[site] + _AGE * state.changed[site]
        put(state.closable, site, loss / state.cost[site])


@inner_kernel
def _best_gain(sites: Ints, step: int, state: State) -> int:
    """The most weight for its cost, then the longest unchanged. A tabu site comes last."""
    changed, best, best_value = state.changed, NONE, -2.0
    for site in sites:
        tabu = changed[site] >= step - 1
        value = -1.0 if tabu else state.score[site] / (state.cost[site] + 1e-290)
        if value > best_value or (value == best_value and changed[site] < changed[best]):
            best, best_value = site, value
    return best


@inner_kernel
def _best_swap(
    sites: Ints, step: int, by_site: Lists, state: State, rows: Rows | None, slack: Floats
) -> tuple[int, int, int]:
    """One of these sites to open, one to close, and the work. Ties go to the longest unchanged."""
    score, changed, refund, closable = state.score, state.changed, state.refund, state.closable
    idlest = NONE
    for site in closable.items[: min(closable.size[0], 3)]:  # only one of them can be tabu
        if changed[site] < step - 1 and (
            idlest == NONE or closable.keys[site] < closable.keys[idlest]
        ):
            idlest = site
    best, opening, closing, work = -_NEVER, NONE, NONE, 0
    for site in sites:
        if changed[site] >= step - 1 or score[site] < best or idlest == NONE:
            continue
        size = 0
        for client in by_site[1][by_site[0][site] : by_site[0][site + 1]]:
            if state.covers[client] == 1:  # its only site would no longer lose it by closing
                state.touched[size] = state.total[client]
                size += refund[state.total[client]] == 0
                refund[state.total[client]] += state.weight[client]
        rivals, shut, loss = state.touched[:size], idlest, score[idlest]
        if rows is not None:
            rivals, shut, loss = closable.items[: closable.size[0]], NONE, _NEVER
        work += by_site[0][site + 1] - by_site[0][site] + 4 * len(rivals)
        for other in rivals:
            own = score[other] - refund[other]
            better = own < loss or (own == loss and changed[other] < changed[shut])
            if not better or changed[other] >= step - 1 or closable.place[other] == ABSENT:
                continue
            if rows is None:  # noqa: SIM114 (numba drops the branch that cannot be taken)
                shut, loss = other, own
            elif may_swap(rows, slack, site, other):
                shut, loss = other, own
        for other in state.touched[:size]:
            refund[other] = 0
        gain = score[site] - loss
        if shut != NONE and (gain > best or (gain == best and changed[site] < changed[opening])):
            best, opening, closing = gain, site, shut
    return opening, closing, work


@inner_kernel
def _flip(site: int, sign: int, by_site: Lists, by_client: Lists, state: State) -> int:
    """Open (+1) or close (-1) a site, update the scores, and return the work that took."""
    count, total, score, weight = state.covers, state.total, state.score, state.weight
    (starts, sites), uncovered, slot = by_client, state.uncovered, state.slot
    work, own_score, size = 10, score[site], 0
    for client in by_site[1][by_site[0][site] : by_site[0][site + 1]]:
        others = count[client] - (sign < 0)
        count[client] += sign
        total[client] += sign * site
        work += 1
        if others == 1:  # the other site stops or starts being the only one
            other = state.touched[size] = total[client] - (site if sign > 0 else 0)
            size += state.refund[other] == 0
            state.refund[other] += weight[client]
        elif others == 0:
            work += starts[client + 1] - starts[client]
            for other in sites[starts[client] : starts[client + 1]]:
                score[other] -= sign * weight[client]
            if sign > 0:
                last = uncovered[uncovered[-1] - 1]
                uncovered[slot[client]], slot[last] = last, slot[client]
            else:
                uncovered[uncovered[-1]], slot[client] = client, uncovered[-1]
            uncovered[-1] -= sign
    score[site] = own_score  # what opening gained is what closing would lose
    for other in state.touched[:size]:
        score[other] -= sign * state.refund[other]
        state.refund[other] = 0
        if state.closable.place[other] != ABSENT:
            _rank(state, other)
    return work + 5 * size
