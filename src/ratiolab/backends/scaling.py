"""A program as a solver should see it, since a solver's tolerances are absolute.

Each column is measured in a unit that suits its own size, and each row in one that suits its own
terms. Units are powers of two, so nothing is rounded. What would still be too small to see is
left out in the program's favour. The result is thus a relaxation, whose bound is valid and whose
solution needs a check.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ratiolab.backends.checking import rounding
from ratiolab.backends.program import Program, largest_by
from ratiolab.basics.arrays import Bools, Floats

WIDE = 2.0**20
"""An integer with more values than this is continuous to the solver."""

_COMFORT = 2.0**14  # sizes from 1 to this stay as they are, and so does this range within a row
_NEGLIGIBLE = 2.0**-27  # of a row's largest term
_FAR = 2.0**30  # a bound or a side beyond this many units is left to the check


@dataclass(frozen=True, eq=False)
class Scaled:
    """`program`, and the way back to the one that it was made from."""

    program: Program
    origin: Floats
    unit: Floats
    row_unit: Floats
    cost_unit: float
    constant: float
    spread: Floats
    """For each row, its largest term over its smallest, or a large figure if they nearly tie."""
    sound: bool = True
    """False if a term too small to see had to stay, because nothing bounds its variable."""
    grain: float = 0.0
    """The most that one unit of a continuous variable, a thousandth of its size, can cost."""

    def values(self, scaled: Floats) -> Floats:
        return self.origin + self.unit * scaled

    def objective(self, scaled: float) -> float:
        return self.constant + self.cost_unit * scaled if np.isfinite(self.constant) else -np.inf

    @property
    def delicate(self) -> bool:
        """Whether some row's figures are far enough apart, or near enough, to mislead."""
        return bool(self.spread.max(initial=0) > _COMFORT)


def as_it_stands(program: Program) -> Scaled | None:
    """The program itself, if all of its figures are moderate already."""
    entries, cost = np.abs(program.matrix.data), np.abs(program.cost)
    least, most = entries.min(initial=1, where=entries > 0), entries.max(initial=1)
    reach = np.abs(np.r_[program.lower, program.upper])
    if (
        most > _COMFORT * least
        or ((reach > _COMFORT) | ((reach > 0) & (reach < 1))).any()
        or ((cost > WIDE) | ((cost > 0) & (cost < 1))).any()
        or (program.integer.any() and _near_ties(program).any())
    ):
        return None
    columns, rows = np.ones(len(cost)), np.ones(len(program.row_lower))
    return Scaled(replace(program, offset=0.0), 0 * columns, columns, rows, 1, program.offset, rows)


def rescaled(
    program: Program, box: Program, least: Callable[[Program], float], *, by_bounds: bool = False
) -> Scaled:
    """Scale the program for the points within the bounds of `box`.

    Args:
        least: a lower bound on a program, for the costs that are too small to see.
        by_bounds: take a variable's size from its bounds even where its rows suggest far less.
    """
    # A continuous variable far from 0, such as a time of day, is measured from where it starts.
    nearest, width = np.clip(0, box.lower, box.upper), box.upper - box.lower
    far = (width < 1e-3 * np.abs(nearest)) & (width > 1e-9 * np.abs(nearest))
    origin = np.where(program.integer | (program.lower == program.upper) | far, nearest, 0)
    below, above = box.lower - origin, box.upper - origin
    reach = np.maximum(-below, above)
    size = _sizes(program, origin, reach, by_bounds)
    integer = program.integer & (size <= WIDE)
    unit = np.where(integer, 1.0, _unit(size))

    row, column, a = program.entry_rows, program.matrix.indices, program.matrix.data
    count, free = len(program.row_lower), program.lower < program.upper
    term = np.abs(a) * np.where(integer, np.minimum(size, 1), size)[column]
    largest = largest_by(row, term, count)
    small = _NEGLIGIBLE * largest[row]
    # A variable that `box` holds at 0 has no size, but its entries matter to the duals.
    seen = (a != 0) & free[column] & (reach[column] >= _ratio(small, a, 0) * (size[column] > 0))
    row_unit = _unit(largest)
    entries = np.where(seen, a * unit[column] / row_unit[row], 0)
    entries = np.where(size[column] > 0, entries, entries.clip(-WIDE, WIDE))
    matrix = sparse.csr_array((entries, column, program.matrix.indptr), program.matrix.shape)
    matrix = matrix.copy()
    matrix.eliminate_zeros()

    discrete = np.bincount(row, seen & ~integer[column], count) == 0
    row_lower, row_upper = _sides(program, origin, below, above, ~seen, discrete, largest)
    cost, cost_unit, unseen = _costs(program, box, unit)
    drowned = replace(box, cost=unseen, offset=0.0)
    constant = replace(program, cost=program.cost - unseen).value(origin)
    constant += drowned.floor if drowned.floor > -np.inf else least(drowned)
    scaled = Program(
        cost,
        matrix,
        _near(row_lower / row_unit, -1),
        _near(row_upper / row_unit, 1),
        _near((program.lower - origin) / unit, -1),
        _near((program.upper - origin) / unit, 1),
        integer,
    )
    spread = largest_by(row, _ratio(largest[row], term, 1), count)
    spread = np.where(_near_ties(scaled), np.maximum(spread, WIDE), spread)
    sound = not (seen & (term > 0) & (term < small / np.where(integer, WIDE, 1)[column])).any()
    grain = 1e-3 * (np.abs(program.cost) * size).max(initial=0, where=~integer)
    return Scaled(scaled, origin, unit, row_unit, cost_unit, constant, spread, sound, grain)


def _sizes(program: Program, origin: Floats, reach: Floats, by_bounds: bool) -> Floats:
    """How far each variable is likely to move: to its bounds, or else as far as its rows ask."""
    known = (reach == 0) | (program.integer & (reach <= WIDE)) | (by_bounds & np.isfinite(reach))
    size = np.where(known, reach, 0)
    row, column, a = program.entry_rows, program.matrix.indices, program.matrix.data
    at_origin = program.matrix @ origin
    forced = np.maximum(program.row_lower - at_origin, at_origin - program.row_upper).clip(0)
    sides = np.abs(np.c_[program.row_lower, program.row_upper] - at_origin[:, None])
    while not known.all():
        asked = np.maximum(largest_by(row, np.abs(a) * size[column], len(forced)), forced)
        guess = largest_by(column, _ratio(asked[row], a, 0), len(size))
        if not guess[~known].any():
            guess = np.where(np.isfinite(reach), reach, 0)
        if not guess[~known].any():
            asked = sides.max(axis=1, initial=0, where=np.isfinite(sides))
            guess = largest_by(column, _ratio(asked[row], a, 0), len(size))
        found = ~known & ((guess > 0) | (not guess[~known].any()))
        guess = np.where(guess > 0, guess, 1)
        size = np.where(found, np.where(reach <= 2**10 * guess, reach, guess), size)
        known |= found
    return np.where(program.integer, np.ceil(size), size)


def _sides(
    program: Program,
    origin: Floats,
    below: Floats,
    above: Floats,
    unseen: Bools,
    discrete: Bools,
    largest: Floats,
) -> tuple[Floats, Floats]:
    """The rows' sides, less their values at the origin, and widened by the terms left out."""
    row, column, a = program.entry_rows, program.matrix.indices, program.matrix.data
    count, out = len(largest), unseen & (a != 0)
    ends = a[out] * below[column[out]], a[out] * above[column[out]]
    noise = rounding(row, a * origin[column], count)
    sides, used = [], np.bincount(row, ~unseen, count) > 0
    for side, end, sign in (program.row_lower, np.maximum, -1), (program.row_upper, np.minimum, 1):
        left = side - program.matrix @ origin
        # Rounding must not grow into a real figure when a row of small terms is scaled up.
        left = np.where(np.abs(left) <= noise, 0, left)
        left += sign * np.where(discrete & (noise > 1e-12 * largest), noise, 0)
        left -= np.bincount(row[out], end(*ends), count)
        sides.append(np.where(used, left, sign * np.inf))  # `tightened` has judged the rest
    return sides[0], sides[1]


def _costs(program: Program, box: Program, unit: Floats) -> tuple[Floats, float, Floats]:
    """The scaled costs, their unit, and the costs that a solver would not see beside them."""
    cost = np.where(program.lower < program.upper, program.cost * unit, 0)
    figures = np.abs(cost[(cost != 0) & (box.lower < box.upper)])
    least, most = figures.min(initial=np.inf), figures.max(initial=0)
    cost_unit = 1.0
    if least < 1 or most > WIDE:
        cost_unit = 2.0 ** max(np.frexp(least)[1] - 7, np.frexp(most)[1] - 20)
    drowned = (cost != 0) & (np.abs(cost) < 1e-5 * cost_unit)
    seen = np.where(drowned, 0, cost / cost_unit).clip(-_FAR, _FAR)
    return seen, float(cost_unit), np.where(drowned, program.cost, 0)


def _near_ties(program: Program) -> Bools:
    """The rows whose figures miss simple proportions by about a solver's tolerance.

    Sums of such figures nearly meet the side, and a solver may then cut off feasible points.
    """
    count, entries = program.shape[0], program.matrix.tocoo()
    whole, sides = program.integer[entries.col], np.r_[program.row_lower, program.row_upper]
    largest = largest_by(entries.row[whole], np.abs(entries.data[whole]), count)
    row = np.r_[entries.row[whole], np.tile(np.arange(count), 2)]
    shares = _ratio(np.r_[entries.data[whole], sides], largest[row], 0)
    uneven = np.isfinite(shares) & (shares != np.rint(shares))
    row, shares, tied = row[uneven], shares[uneven], np.zeros(count, dtype=bool)
    for parts in range(17, 33):  # which has every denominator up to 32
        miss = np.abs(shares - np.rint(parts * shares) / parts)
        near, far = (miss > 1e-12) & (miss < 2e-5), miss >= 2e-5
        tied |= np.bincount(row, near, count) > np.bincount(row, far, count) / 2
    return tied


def _unit(size: Floats) -> Floats:
    """1 for a moderate size, else the power of two that brings it near a thousand."""
    moderate = (size == 0) | ((size >= 1) & (size <= _COMFORT))
    return np.asarray(np.ldexp(1.0, np.where(moderate, 0, np.frexp(size)[1] - 10)))


def _ratio(figures: Floats, by: Floats, otherwise: float) -> Floats:
    ratios = np.full(len(by), float(otherwise))
    np.divide(figures, np.abs(by), out=ratios, where=by != 0)
    return ratios


def _near(limits: Floats, sign: int) -> Floats:
    return np.where(sign * limits > _FAR, sign * np.inf, limits)
