"""The sheet of a workbook that lists the rules, and how the plan meets them."""

from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.labels import positions, some
from ratiolab.harness.curves import Tradeoff
from ratiolab.problems.service import Serving
from ratiolab.problems.side_constraints import SideConstraints, side_constraints

_MOST_LABELS = 100  # in one cell


def rules_sheet(thing: Any) -> dict[str, pd.DataFrame]:
    """By its name, for a result, a comparison or a curve; nothing if there are no rules."""
    if isinstance(thing, pd.DataFrame):
        return {}
    given = side_constraints(getattr(thing, "problem", None))
    rules = thing.rules if isinstance(thing, Tradeoff) else given.rules
    table = pd.DataFrame({"rule": list(map(str, rules))})
    if rules and (centers := _centers(getattr(thing, "solution", None))) is not None:
        table = table.join(_use(given, centers))
    return {"rules": table} if rules else {}


def _centers(solution: Any) -> Any:
    if isinstance(solution, Serving):
        return solution.workloads.index
    return getattr(solution, "centers", None)


def _use(given: SideConstraints, centers: Any) -> pd.DataFrame:
    """For each rule, which of its sites are open; and for a count or a budget, their total."""
    opened, rows = positions(given.labels, centers, "the centres"), []
    for row in given.rows:
        own = opened if row is None else np.intersect1d(row.sites, opened)
        summed = row is not None and (row.coefficients >= 0).all()
        total = row.coefficients[np.isin(row.sites, own)].sum() if row and summed else np.nan
        rows.append((total, some(given.labels[own], _MOST_LABELS)))
    return pd.DataFrame(rows, columns=["total", "open_sites"])
