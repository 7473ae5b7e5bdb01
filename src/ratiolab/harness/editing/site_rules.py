"""The constraints of an edited model that touch only a part's sites, as rules for `exact`."""

import math
from inspect import signature
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.backends.program import Program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.harness.editing.origin import Part
from ratiolab.problems.rules import Linear, Row

_WIDEST = 1e6  # a row whose coefficients are further apart needs the care of `solve_program`


class SiteRules(NamedTuple):
    rules: list[Linear]
    complete: bool
    """Whether the model adds nothing else to the part."""


def representatives(program: Program) -> Ints:
    """For each column, the first that rows of the form x = y make equal to it."""
    matrix, width = program.matrix, program.shape[1]
    pair = (np.diff(matrix.indptr) == 2) & (program.row_lower == 0) & (program.row_upper == 0)
    at = matrix.indptr[:-1][pair]
    at = at[(matrix.data[at] == -matrix.data[at + 1]) & (matrix.data[at] != 0)]
    ends = matrix.indices[at], matrix.indices[at + 1]
    links = sparse.csr_array((np.ones(len(at)), ends), (width, width))
    group = csgraph.connected_components(links, directed=False)[1]
    return np.asarray(np.unique(group, return_index=True)[1][group], np.int64)


def site_rules(part: Part) -> SiteRules:
    """For a part to which the model only adds. A variable that equals `open[j]` counts as it."""
    program, changes = part.whole.program, part.changes
    takes_rules = "rules" in signature(type(part.problem)).parameters
    opened = part.variable("open") if takes_rules else np.empty(0, np.int64)
    first, site = representatives(program), np.full(program.shape[1], -1)
    site[first[opened]] = np.arange(len(opened))
    site = site[first]
    site[opened] = np.arange(len(opened))

    constant = (site < 0) & (program.lower == program.upper)
    added = np.flatnonzero(~changes.ours)
    on_sites = added[abs(program.matrix[added]) @ ((site < 0) & ~constant) == 0]
    known = np.flatnonzero(site >= 0)
    shape = len(site), len(opened)
    bodies = program.matrix[on_sites] @ sparse.csr_array(
        (np.ones(len(known)), (known, site[known])), shape
    )
    bodies.sum_duplicates()
    bodies.eliminate_zeros()
    shifts = program.matrix[on_sites] @ np.where(constant, program.lower, 0)

    rules, left = _bounds_as_rules(part, opened), len(added)
    for at, row in enumerate(on_sites):
        span = slice(*bodies.indptr[at : at + 2])
        sizes = abs(coefficients := bodies.data[span])
        if sizes.max(initial=0) <= _WIDEST * sizes.min(initial=math.inf):
            sides = program.row_lower[row] - shifts[at], program.row_upper[row] - shifts[at]
            sites = bodies.indices[span].astype(np.int64)
            rules += _one_sided(str(part.whole.rows[row]), sites, coefficients, *sides)
            left -= 1
    others_bounded = np.setdiff1d(part.columns[changes.narrowed], opened)
    return SiteRules(rules, not left and not len(others_bounded))


def _bounds_as_rules(part: Part, opened: Ints) -> list[Linear]:
    program, narrowed = part.whole.program, np.isin(opened, part.columns[part.changes.narrowed])
    shut = np.flatnonzero(narrowed & (program.upper[opened] < 1))
    due = np.flatnonzero(narrowed & (program.lower[opened] > 0))
    return [
        *_one_sided("the sites fixed at 0", shut, np.ones(len(shut)), -math.inf, 0),
        *_one_sided("the sites fixed at 1", due, np.ones(len(due)), len(due), math.inf),
    ]


def _one_sided(
    name: str, sites: Ints, coefficients: Floats, lower: float, upper: float
) -> list[Linear]:
    """A rule for each side that some choice of sites passes."""
    rows = []
    if len(sites) and lower > coefficients.clip(max=0).sum():
        rows.append(Row(sites, coefficients, lower=float(lower)))
    if len(sites) and upper < coefficients.clip(min=0).sum():
        rows.append(Row(sites, coefficients, upper=float(upper)))
    return [Linear(name, row) for row in rows]
