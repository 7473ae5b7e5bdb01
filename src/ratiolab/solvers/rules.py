"""A problem's side constraints, as the exact searches take them."""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import InfeasibleError, InvalidSolutionError
from ratiolab.problems.base import Problem
from ratiolab.problems.limits import needed
from ratiolab.problems.rules import Row
from ratiolab.problems.side_constraints import SideConstraints, side_constraints
from ratiolab.search.cuts import clique_cuts
from ratiolab.search.model import Constraint, SiteModel, as_matrix, as_written
from ratiolab.search.parameters import generator

_GOOD_ENOUGH = 0.02  # the relative gap of a choice that only starts a heuristic
_SLIVER = 1e-12  # by which a side in floating point may fall short of the exact one

_known: WeakKeyDictionary[SideConstraints, tuple[Constraint, ...]] = WeakKeyDictionary()


def constraints_of(problem: object) -> tuple[Constraint, ...]:
    """The rules, under the names that the proof checker gives them. `Apart` becomes cliques.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.PMedian(nx.path_graph(3), 2, rules=[rl.Requires(0, 2), rl.Apart(2)])
    >>> [(x.sites.tolist(), x.coefficients.tolist(), x.least) for x in constraints_of(problem)]
    [([0, 2], [-1.0, 1.0], 0.0), ([0, 1], [-1.0, -1.0], -1), ([1, 2], [-1.0, -1.0], -1)]
    """
    if (given := side_constraints(problem)) not in _known:
        m, numbers = len(given.labels), (at for at, row in enumerate(given.rows, 1) if row)
        rows = [_at_least(row, f"rule {at}") for at, row in zip(numbers, given.limits, strict=True)]
        if given.k is not None and given.k < m:
            rows.append(Constraint(np.arange(m), -np.ones(m), -given.k, name="budget"))
        if given.apart:
            apart = given.separations(np.arange(m))
            rows += [x for x in clique_cuts(apart, given.too_close) if len(x.sites) > 1]
        _known[given] = tuple(rows)
    return _known[given]


def site_model(problem: Any) -> SiteModel:
    """Each site is shut or open, the fixed ones are open, and the rules hold."""
    m = len(problem.side_constraints.labels)
    low = np.bincount(problem.fixed, minlength=m)
    return SiteModel(low, np.ones(m, np.int64), constraints_of(problem))


def _at_least(row: Row, name: str) -> Constraint:
    """With coefficients of about 1, which suits an LP and the subgradient method."""
    sign, least = (1, row.lower) if row.lower > -math.inf else (-1, -row.upper)
    coefficients = sign * row.coefficients
    least = least - _SLIVER * abs(least) if (coefficients % 1).any() else float(math.ceil(least))
    if len(coefficients) and (coefficients < 0).all() and least <= 0:
        # A prohibitive cost must not drown the others. It shrinks, but stays unlike any other.
        twice = 2 * least or coefficients.max()
        coefficients = np.where(
            coefficients < twice, twice * (2 - twice / coefficients), coefficients
        )
    unit = 2.0 ** round(math.log2(abs(coefficients).mean())) if coefficients.any() else 1.0
    return Constraint(row.sites, coefficients / unit, least / unit, name=name, unit=unit)


def min_load_of(problem: object, demands: Floats | Ints, *, as_checked: bool = False) -> float:
    """The least load of an open site, or 0. See `cover_within` for `as_checked`."""
    least = needed(side_constraints(problem).min_load, demands, checking=as_checked)
    return least * (1 - _SLIVER) if as_checked and (demands % 1).any() else least


def obeys(problem: Problem[Any], solution: Any) -> bool:
    """Whether a solution that was made with no regard to the side constraints meets them."""
    return not side_constraints(problem) or passes(problem, solution)


def passes(problem: Problem[Any], solution: Any) -> bool:
    """Whether the checker accepts it."""
    try:
        return problem.check(solution) >= 0
    except InvalidSolutionError:
        return False


def choose_sites(
    model: SiteModel, worth: Floats, counts: tuple[int, int], reach: Any = None
) -> Ints | None:
    """Sites that meet the rules and are worth much; None if the time runs out first.

    Args:
        worth: of each site. One that is worth minus infinity stays shut.
        counts: the fewest and the most to open.
        reach: clients × sites, if each client must have an open one.

    Raises:
        InfeasibleError: there are no such sites.
    """
    m, barred = len(worth), np.isinf(worth)
    if reach is None and (opened := _greedily(model, worth, counts[1])) is not None:
        return opened
    program = replace(
        Program.unit_box(-np.where(barred, 0, worth)),
        lower=np.where(model.low[:m], 1.0, 0.0),
        upper=np.where((model.high[:m] > 0) & ~barred, 1.0, 0.0),
    )
    program = program.with_rows(*as_written(model.rules, m)).with_rows([np.ones(m)], *counts)
    if reach is not None:
        program = program.with_rows(sparse.csr_array(reach), lower=1)
    outcome = solve_program(program, quiet=True, gap=_GOOD_ENOUGH)
    if outcome.infeasible or (program.lower > program.upper).any():
        raise InfeasibleError("no choice of sites meets the rules")
    if outcome.values is None or not model.allows(opened := np.flatnonzero(outcome.values)):
        return None
    return opened


def _greedily(model: SiteModel, worth: Floats, count: int) -> Ints | None:
    """So many sites, each the worthiest that breaks no upper limit, if that meets all rules."""
    matrix, least = as_matrix(model.rules, len(worth))
    columns, opened = matrix.tocsc(), np.flatnonzero(model.low).tolist()
    slack = matrix @ (model.low > 0) - least
    free = np.flatnonzero((model.low == 0) & (model.high > 0) & (worth > 0))
    for site in free[np.argsort(-worth[free], kind="stable")].tolist():
        if len(opened) >= count:
            break
        own = slice(*columns.indptr[site : site + 2])
        rows, terms = columns.indices[own], columns.data[own]
        if ((slack[rows] + terms >= 0) | (terms > 0)).all():
            slack[rows] += terms
            opened.append(site)
    found = np.sort(np.array(opened, np.int64))
    return found if len(found) == count and model.allows(found) else None


def wanted_by_rules(problem: object, count: int) -> Ints:
    """Sites that a sample should have: so many from each rule that asks for open ones."""
    rows, rng = filter(None, side_constraints(problem).rows), generator()
    asking = (row for row in rows if row.lower > -math.inf or (row.coefficients < 0).any())
    drawn = (rng.permutation(row.sites)[: max(count, 2)] for row in asking)
    return np.unique(np.concatenate([np.empty(0, np.int64), *drawn]))
