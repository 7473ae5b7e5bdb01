"""Dominance for presolve: which sets lie inside others.

Large sets are compared with a bit for each set, and small ones from a work list.
"""

from typing import NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import inner_kernel, kernel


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


GONE = -1


class Side(NamedTuple):
    """The sites or the clients of a set cover, each with a rising list of the others."""

    starts: Ints
    members: Ints
    size: Ints  # how many of its members are left, or GONE
    waiting: Ints  # a stack of those to look at, with its height last
    is_waiting: Bools

    @classmethod
    def of(cls, starts: Ints, members: Ints) -> "Side":
        """With all of them waiting."""
        count = len(starts) - 1
        return cls(starts, members, np.diff(starts), np.arange(count + 1), np.ones(count, np.bool_))


@kernel
def drop_dominated(
    sites: Side, clients: Side, cost: Floats, named: Bools, spare: int, above: Ints, work: int
) -> bool:
    """Drop a site if one that costs no more has all its clients, and note that one in `above`.
    Drop a client that has all the sites of another. False if the work ran out first.

    A `named` site is compared with no other. The `spare` one stands for those without clients.
    """
    found = np.empty(len(cost) + len(clients.size), np.int64)
    while work > 0 and (sites.waiting[-1] or clients.waiting[-1]):
        side, others = (sites, clients) if sites.waiting[-1] else (clients, sites)
        is_site = sites.waiting[-1] > 0
        side.waiting[-1] -= 1
        index = side.waiting[side.waiting[-1]]
        side.is_waiting[index] = False
        if side.size[index] == GONE or (is_site and named[index]):
            continue
        count, effort = _supersets(index, side, others, found)
        work -= effort
        if not is_site:
            for client in found[:count]:
                _drop(client, clients, sites)
            continue
        while above[spare] != spare:
            spare = above[spare]
        if sites.size[index] == 0:
            above[index] = spare
        for site in found[:count]:
            if cost[site] <= cost[index] and not named[site]:
                above[index] = site
        if above[index] != index:
            _drop(index, sites, clients)
    return work > 0


@inner_kernel
def _supersets(index: int, side: Side, others: Side, found: Ints) -> tuple[int, int]:
    """List the others with all its members. They have its rarest one. Also returns the work."""
    starts, members, size = side.starts, side.members, side.size
    own, rarest, count = members[starts[index] : starts[index + 1]], GONE, 0
    for member in own:
        if others.size[member] != GONE and (
            rarest == GONE or others.size[member] < others.size[rarest]
        ):
            rarest = member
    if rarest == GONE:
        return 0, len(own)
    rivals, work = others.members[others.starts[rarest] : others.starts[rarest + 1]], len(own)
    for rival in rivals:
        at, end, holds = starts[rival], starts[rival + 1], size[rival] >= size[index]
        for member in own:
            if not holds:
                break
            if others.size[member] != GONE:
                while at < end and members[at] < member:
                    at += 1
                holds = at < end and members[at] == member
        work += 5 + at - starts[rival]
        if holds and rival != index:
            found[count] = rival
            count += 1
    return count, work


@inner_kernel
def _drop(index: int, side: Side, others: Side) -> None:
    side.size[index] = GONE
    for member in side.members[side.starts[index] : side.starts[index + 1]]:
        if others.size[member] != GONE:
            others.size[member] -= 1
            if not others.is_waiting[member]:
                others.waiting[others.waiting[-1]], others.is_waiting[member] = member, True
                others.waiting[-1] += 1


@kernel
def first_equal(starts: Ints, members: Ints, keys: Ints) -> Ints:
    """For each rising list, the first that is equal to it. `keys` are random, one for each item.

    >>> first_equal(np.array([0, 2, 3, 5]), np.array([0, 1, 1, 0, 1]), np.array([7, 4]))
    array([0, 1, 0])
    """
    count = len(starts) - 1
    table, first = np.full(2 * count + 1, GONE), np.arange(count)
    for index in range(count):
        own, key = members[starts[index] : starts[index + 1]], 0
        for item in own:
            key ^= keys[item]
        slot = key % len(table)
        while table[slot] != GONE and first[index] == index:
            other = members[starts[table[slot]] : starts[table[slot] + 1]]
            same = len(other) == len(own)
            for at in range(len(own) if same else 0):
                same &= own[at] == other[at]
            first[index] = table[slot] if same else index
            slot = (slot + 1) % len(table)
        if first[index] == index:
            table[slot] = index
    return first
