"""Row-weighting local search for set covering: the weights of uncovered clients grow."""

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded
from ratiolab.kernels.local_search.rules import may_swap, shift, slack_of
from ratiolab.kernels.subproblems.subgradient import Rows

NONE = -1
_SWAP_LIMIT = 2_000  # open sites, beyond which evaluating every swap takes too long
_SAMPLE = 64  # with more sites open than this, the one to close is the best of a sample


@kernel
def search_cover(
    by_site: tuple[Ints, Ints],
    by_client: tuple[Ints, Ints],
    cost: Floats,
    budget: float,
    fixed: Bools,
    is_open: Bools,
    weight: Ints,
    work: int,
    seed: int,
    descend: bool,
    rows: Rows | None = None,
) -> bool:
    """Change `is_open` until every client is covered within the budget, or the work is spent.

    Each step opens the best site for a random uncovered client, closes the sites of least
    loss until the budget is met, and raises the `weight` of the clients still uncovered. With
    `descend`, each cover found lowers the budget by 1, and `is_open` ends as the last of them.
    Where costs are equal, a site is judged together with the one that would
    close for it, as in the weighting search of Zhang, Lü, Su, Li, Fang and Ma (IJCAI 2020).

    With `rows` it makes only swaps that keep them. The open sites must then use up the budget.
    """
    rng = seeded(seed)
    starts, sites = by_client
    n, m = len(weight), len(cost)
    # Per client: the open sites covering it, and their numbers' sum, which names a sole one.
    count, total = np.zeros(n, np.int64), np.zeros(n, np.int64)
    score = np.zeros(m, np.int64)  # weight gained by opening a site, or lost by closing it
    uncovered, slot = np.empty(n + 1, np.int64), np.empty(n, np.int64)  # the length comes last
    state = count, total, score, uncovered, slot, weight
    for client in range(n):
        uncovered[client] = slot[client] = client
        for site in sites[starts[client] : starts[client + 1]]:
            score[site] += weight[client]
    uncovered[n] = n
    movable, size, spent = np.empty(m, np.int64), 0, 0.0
    for site in range(m):
        if is_open[site]:
            _flip(site, 1, by_site, by_client, state)
            spent += cost[site]
            movable[size] = site
            size += not fixed[site]

    equal = cost.min() == cost.max()
    changed = np.zeros(m, np.int64)  # the step at which each site last changed
    step, newest, leaving, found, refund = 2, NONE, NONE, False, np.zeros(m, np.int64)
    slack = np.empty(0) if rows is None else slack_of(rows, np.flatnonzero(is_open))
    while True:
        while spent > budget and size > 0:
            index = leaving
            if index == NONE:
                index = _least_loss(movable[:size], newest, score, cost, changed, rng)
            site, leaving = movable[index], NONE
            size -= 1
            movable[index], changed[site] = movable[size], step
            work -= _flip(site, -1, by_site, by_client, state) + min(size, _SAMPLE)
            spent -= cost[site]
        if uncovered[n] == 0 and spent <= budget:
            found, budget = True, budget - 1
            work -= size // 8
            _store(is_open, fixed, movable[:size])
            if descend and size > 0:
                continue
        if work <= 0 or uncovered[n] == 0:
            if not found:
                _store(is_open, fixed, movable[:size])
            return found

        for client in uncovered[: uncovered[n]]:
            weight[client] += 1
            work -= starts[client + 1] - starts[client]
            for site in sites[starts[client] : starts[client + 1]]:
                score[site] += 1
        step += 1
        client = uncovered[below(rng, uncovered[n])]
        near, newest = sites[starts[client] : starts[client + 1]], NONE
        if equal and size <= _SWAP_LIMIT and spent + cost[0] > budget:
            newest, leaving, effort = _best_swap(
                near, movable[:size], step, by_site, state, changed, refund, rng, rows, slack
            )
            work -= effort
        if rows is not None:
            if newest == NONE:
                work -= 1
                continue
            shift(rows, slack, newest, 1)
            shift(rows, slack, movable[leaving], -1)
        if newest == NONE:
            newest = _best_gain(near, step, score, cost, changed)
        if newest == NONE:
            return False
        movable[size], changed[newest] = newest, step
        size += 1
        work -= _flip(newest, 1, by_site, by_client, state)
        spent += cost[newest]


@kernel
def _store(is_open: Bools, fixed: Bools, movable: Ints) -> None:
    for site in range(len(fixed)):
        is_open[site] = fixed[site]
    for site in movable:
        is_open[site] = True


@kernel
def _best_gain(sites: Ints, step: int, score: Ints, cost: Floats, changed: Ints) -> int:
    """The most weight for its cost, then the longest unchanged. A tabu site comes last."""
    best, best_value = NONE, -2.0
    for site in sites:
        value = -1.0 if changed[site] >= step - 1 else score[site] / (cost[site] + 1e-300)
        if value > best_value or (value == best_value and changed[site] < changed[best]):
            best, best_value = site, value
    return best


@kernel
def _best_swap(
    sites: Ints, movable: Ints, step: int, by_site: tuple[Ints, Ints],
    state: tuple[Ints, Ints, Ints, Ints, Ints, Ints], changed: Ints, refund: Ints, rng: Ints,
    rows: Rows | None, slack: Floats,
) -> tuple[int, int, int]:  # fmt: skip
    """A site to open, the place in `movable` of one to close, and the work; NONE if it is fixed."""
    count, total, score, _, _, weight = state
    idlest, work, touched = NONE, len(movable), np.empty(len(score) + 1, np.int64)
    for site in movable:
        if changed[site] < step - 1 and (
            idlest == NONE or (score[site], changed[site]) < (score[idlest], changed[idlest])
        ):
            idlest = site
    if idlest == NONE:
        return NONE, NONE, work
    best, opening, closing, ties = -(2**62), NONE, NONE, 0
    for site in sites:
        if changed[site] >= step - 1 or score[site] < best:
            continue
        size, shut, loss = 0, idlest, score[idlest]
        for client in by_site[1][by_site[0][site] : by_site[0][site + 1]]:
            if count[client] == 1:  # its only site would no longer lose it by closing
                touched[size] = total[client]
                size += refund[total[client]] == 0
                refund[total[client]] += weight[client]
        work += by_site[0][site + 1] - by_site[0][site]
        if rows is not None:
            shut, loss, work = NONE, 2**62, work + 4 * len(movable)
            for other in movable:
                promising = score[other] - refund[other] < loss and changed[other] < step - 1
                if promising and may_swap(rows, slack, site, other):
                    shut, loss = other, score[other] - refund[other]
        for other in touched[:size]:
            if score[other] - refund[other] < loss and changed[other] < step - 1 and rows is None:
                shut, loss = other, score[other] - refund[other]
            refund[other] = 0
        if score[site] - loss >= best and shut != NONE:
            ties = 1 if score[site] - loss > best else ties + 1
            if ties == 1 or below(rng, ties) == 0:
                best, opening, closing = score[site] - loss, site, shut
    for index in range(len(movable)):
        if movable[index] == closing:
            return opening, index, work
    return NONE, NONE, work


@kernel
def _least_loss(
    movable: Ints, newest: int, score: Ints, cost: Floats, changed: Ints, rng: Ints
) -> int:
    best, best_value = 0, np.inf
    for trial in range(min(len(movable), _SAMPLE)):
        index = trial if len(movable) <= _SAMPLE else below(rng, len(movable))
        site = movable[index]
        if site != newest and cost[site] > 0:
            value = score[site] / cost[site]
            if value < best_value or (
                value == best_value and changed[site] < changed[movable[best]]
            ):
                best, best_value = index, value
    return best


@kernel
def _flip(
    site: int,
    sign: int,
    by_site: tuple[Ints, Ints],
    by_client: tuple[Ints, Ints],
    state: tuple[Ints, Ints, Ints, Ints, Ints, Ints],
) -> int:
    """Open (+1) or close (-1) a site, update the scores, and return the work that took."""
    count, total, score, uncovered, slot, weight = state
    starts, sites = by_client
    n, work, own_score = len(count), 10, score[site]
    for client in by_site[1][by_site[0][site] : by_site[0][site + 1]]:
        others = count[client] - (sign < 0)
        count[client] += sign
        total[client] += sign * site
        work += 1
        if others == 1:  # the other site stops or starts being the only one
            score[total[client] - (site if sign > 0 else 0)] -= sign * weight[client]
        elif others == 0:
            work += starts[client + 1] - starts[client]
            for other in sites[starts[client] : starts[client + 1]]:
                score[other] -= sign * weight[client]
            if sign > 0:
                last = uncovered[uncovered[n] - 1]
                uncovered[slot[client]], slot[last] = last, slot[client]
            else:
                uncovered[uncovered[n]], slot[client] = client, uncovered[n]
            uncovered[n] -= sign
    score[site] = own_score  # what opening gained is what closing would lose
    return work
