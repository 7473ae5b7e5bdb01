"""Narrowing a program's bounds to what its rows allow, which shows how large each variable is.

It takes the harm out of figures that only stand for "no limit": an idle bound, a big M, a
prohibitive cost. If the program has an optimum, at least one is kept.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.backends.checking import allowance, rounding
from ratiolab.backends.program import Program, largest_by
from ratiolab.basics.arrays import Floats

_ROUNDS = 12
_BIG = 2**10  # a coefficient this many times larger than it need be is a big M


def tightened(program: Program, least: float = -math.inf, most: float = math.inf) -> Program | None:
    """The same columns and rows, with narrower bounds; None if no point can be feasible.

    Args:
        least, most: points whose objective lies outside this range may be lost.

    >>> free = replace(Program.unit_box(np.array([0.0, 1.0])), upper=np.array([1, 1e15]))
    >>> tightened(free.with_rows([[7, -1]], upper=0).with_rows([[1, 0]], lower=1)).upper
    array([1., 7.])
    """
    objective = [program.cost], least - program.offset, most - program.offset
    rows = _Inequalities(program.with_rows(*objective))
    lower, upper = program.lower, program.upper
    if (lower > upper).any():
        return None
    for _ in range(_ROUNDS):
        before = upper - lower
        if (implied := rows.implied(lower, upper)) is None:
            return None
        lower, upper = rows.needed(*implied)
        if clock.expired() or not (upper - lower < 0.9 * before).any():
            break
    if rows.implied(lower, upper) is None:
        return None
    return _without_big_m(replace(program, lower=lower, upper=upper))


class _Inequalities:
    """Every side of every row as Σ a·x <= side. Arrays without a remark are by entry."""

    def __init__(self, program: Program) -> None:
        self.program = program
        above = np.flatnonzero(program.row_upper < np.inf)
        below = np.flatnonzero(program.row_lower > -np.inf)
        self.source = np.r_[above, below]  # by inequality
        self.sign = np.r_[np.ones(len(above)), -np.ones(len(below))]
        self.side = np.r_[program.row_upper[above], -program.row_lower[below]]
        entries = program.matrix[self.source].tocoo()
        kept = entries.data != 0
        self.row, self.column = entries.row[kept], entries.col[kept]
        self.a = entries.data[kept] * self.sign[self.row]
        self.count = len(self.side)

    def terms(self, lower: Floats, upper: Floats) -> Floats:
        """Each term at its least; with the bounds swapped, at its most."""
        return np.asarray(self.a * np.where(self.a > 0, lower[self.column], upper[self.column]))

    def room(self, terms: Floats) -> tuple[Floats, Floats]:
        """What is left of the side by all terms of a row, and for each entry by the others.

        The largest term is kept apart, or an idle bound would round the others away.
        """
        size, row = np.abs(terms), self.row
        leader = np.full(self.count, -1)
        largest = np.flatnonzero(size == largest_by(row, size, self.count)[row])
        leader[row[largest]] = largest
        leads = leader[row] == np.arange(len(row))
        rest = np.bincount(row, np.where(leads, 0, terms), self.count)
        left = (self.side - np.bincount(row, np.where(leads, terms, 0), self.count)) - rest
        others = np.where(np.isinf(left)[row], 0, terms) + left[row]
        return left, np.where(leads, (self.side - rest)[row], others)

    def implied(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        """The bounds that hold even with each row's other terms at their least."""
        terms, whole = self.terms(lower, upper), self.program.integer[self.column]
        left, room = self.room(terms)
        continuous = ~whole & (self.program.lower < self.program.upper)[self.column]
        allowed = allowance(self.row, np.where(np.isinf(terms), 0, terms), continuous, self.side)
        if (left < -allowed).any():
            return None
        room = np.where(left[self.row] < 0, terms, room)  # only rounding, so nothing moves
        limit = np.where(whole, room + allowed[self.row], room) / self.a
        rising, n = self.a > 0, len(lower)
        most = -largest_by(self.column[rising], -limit[rising], n, -np.inf)
        least = largest_by(self.column[~rising], limit[~rising], n, -np.inf)
        most = np.where(self.program.integer, np.floor(most + 1e-9), most)
        least = np.where(self.program.integer, np.ceil(least - 1e-9), least)
        # Bounds that cross fail a row in the next round, unless they differ by rounding alone.
        upper = np.clip(most, lower, upper)
        return np.clip(least, lower, upper) + 0.0, upper + 0.0

    def needed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A variable that gains nothing by growing stops where all the rows that it helps hold."""
        limit = self.room(self.terms(upper, lower))[1] / self.a
        rising, n, cost = self.a > 0, len(lower), self.program.cost
        most = largest_by(self.column[~rising], limit[~rising], n, -np.inf)
        least = -largest_by(self.column[rising], -limit[rising], n, -np.inf)
        most = np.where(self.program.integer, np.ceil(most), most)
        least = np.where(self.program.integer, np.floor(least), least)
        most = np.clip(np.where((most == -np.inf) & (cost == 0), 0, most), lower, upper)
        upper = np.where((cost >= 0) & (most > -np.inf), most, upper)
        least = np.clip(least, lower, upper)
        return np.where((cost <= 0) & (least < np.inf), least, lower) + 0.0, upper + 0.0


def _without_big_m(program: Program) -> Program:
    """Drop the sides that cannot bind, and cut each big M down to what switches its row off."""
    rows = _Inequalities(program)
    excess = -rows.room(rows.terms(program.upper, program.lower))[0]
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    row_upper[rows.source[(excess <= 0) & (rows.sign > 0)]] = np.inf
    row_lower[rows.source[(excess <= 0) & (rows.sign < 0)]] = -np.inf
    one_sided = (np.isinf(row_lower) != np.isinf(row_upper))[rows.source] & (excess > 0)

    highest = np.where(rows.a > 0, program.upper[rows.column], program.lower[rows.column])
    switch = (program.integer & (program.lower < program.upper))[rows.column]
    big = switch & one_sided[rows.row] & (np.abs(rows.a) > _BIG * excess[rows.row])
    matrix = program.matrix
    if big.any():
        row, column, old, at = rows.row[big], rows.column[big], rows.a[big], highest[big]
        side = rows.side - np.bincount(row, old * at, rows.count)
        noise = rounding(np.r_[row, row], np.r_[old * at, rows.side[row]], rows.count)
        new = np.copysign(2 * (excess + noise)[row], old)
        side += np.bincount(row, new * at, rows.count)
        continuous = (~program.integer & (program.lower < program.upper))[rows.column]
        side += noise * (np.bincount(rows.row, continuous, rows.count) == 0)
        for sign, sides in (1, row_upper), (-1, row_lower):
            changed = np.unique(row[rows.sign[row] == sign])
            sides[rows.source[changed]] = sign * side[changed]
        matrix = sparse.csr_array(matrix, copy=True)
        matrix[rows.source[row], column] = new * rows.sign[row]
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)
