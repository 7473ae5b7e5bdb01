"""A problem's side constraints, as rows of its Pyomo model."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Model
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.problems.limits import needed
from ratiolab.problems.side_constraints import side_constraints

RULES = Row("rule", "lower[r] ≤ Σ_j a[r, j] · open[j] ≤ upper[r]", "rule r")
APART = Row("kept_apart", "open[j] + open[h] ≤ 1", "pair (j, h) that is too close")
MIN_LOAD = Row("min_load", "workload[j] ≥ min_load · open[j]", "site j")


def with_side_constraints(statement: Statement, problem: object) -> Statement:
    """With the rows that `add_rules` and `add_min_load` make."""
    given = side_constraints(problem)
    used = {RULES: given.limits, APART: given.apart, MIN_LOAD: given.min_load}
    beyond = "No arc is longer than max_distance." * (given.max_distance < np.inf)
    return statement.amended(*filter(used.get, used), note=beyond) if given else statement


def add_rules(m: Model, problem: object) -> None:
    """On `open`. `rule[r]` is the r-th of the problem's `rules`, counted from 1.

    >>> import networkx as nx, ratiolab as rl
    >>> print(rl.model(rl.PMedian(nx.path_graph(3), 2, rules=[rl.AtMost(1, [0, 2])])).rule[1].expr)
    open[0] + open[2]  <=  1
    """
    given = side_constraints(problem)
    site = list(m.open)
    rows = {number: row for number, row in enumerate(given.rows, 1) if row is not None}

    def rule(m: Model, number: int) -> Any:
        sites, coefficients, lower, upper = rows[number]
        terms = zip(coefficients.tolist(), sites.tolist(), strict=True)
        total = sum(x * m.open[site[j]] for x, j in terms) if len(sites) else 0 * m.open[site[0]]
        return total <= upper if upper < np.inf else total >= lower

    if rows:
        m.rule = pyo.Constraint(list(rows), rule=rule)
    if given.apart:
        close = np.argwhere(np.triu(given.clashes(np.arange(len(site))))).tolist()
        m.too_close = pyo.Set(initialize=[(site[j], site[h]) for j, h in close], dimen=2)
        m.kept_apart = pyo.Constraint(m.too_close, rule=lambda m, j, h: m.open[j] + m.open[h] <= 1)


def add_min_load(
    m: Model, problem: object, demands: Floats | Ints, workload: Callable[[Hashable], Any]
) -> None:
    """Each open site serves at least so much."""
    if least := needed(side_constraints(problem).min_load, demands):
        m.min_load = pyo.Constraint(
            list(m.open), rule=lambda m, j: workload(j) >= least * m.open[j]
        )
