"""Telling the sites that are open already from new ones, and who gains by the new."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.basics.labels import counted, some

EXISTING, NEW = "existing", "new"


def status(opened: Ints, fixed: Ints) -> dict[str, Any]:
    """A column for a table of open sites, or none if no site was open before."""
    return {"status": np.where(np.isin(opened, fixed), EXISTING, NEW)} if len(fixed) else {}


def in_words(labels: pd.Index, opened: Ints, fixed: Ints, noun: str) -> str:
    """The open sites for a summary, the new ones first.

    >>> in_words(pd.Index(["Kiel", "Ulm", "Hof"]), np.array([0, 1]), np.array([0]), "centre")
    "2 centres, 1 new: 'Ulm'; 1 existing: 'Kiel'"
    """
    count, old = counted(len(opened), noun), np.isin(opened, fixed)
    if not old.any():
        return f"{count}: {some(labels[opened], most=12)}".removesuffix(": ")
    if old.all():
        return f"{count}, all existing: {some(labels[opened], most=12)}"
    new = f"{(~old).sum():,} new: {some(labels[opened[~old]], most=12)}; "
    return f"{count}, {new}{old.sum():,} existing: {some(labels[opened[old]], most=6)}"


def chosen(given: Any) -> Iterable[Any]:
    """Labels as they are given, or those that a Series of True and False, or of 1 and 0, marks.

    >>> chosen(pd.Series([0, 0, 1])), list(chosen(pd.Series([0, 1])))
    ([2], [0, 1])
    """
    if isinstance(given, pd.Series) and given.dropna().isin([0, 1]).all():
        repeats = given.duplicated().any() or given.hasnans  # which labels would not
        if repeats or pd.api.types.is_bool_dtype(given):
            return list(given.index[given.isin([1])])
    return [] if given is None else given


def gain(before: Floats, after: Floats) -> Floats:
    """By how much a figure has fallen, with rounding taken for no change."""
    same = np.isclose(before, after, rtol=TOLERANCE, atol=0)
    return np.subtract(before, after, out=np.zeros(len(after)), where=~same)


def gains(table: pd.DataFrame) -> dict[str, Any]:
    """Who gains and who loses, from a row for each client with its `demand` and its `gain`."""
    demand, change = table["demand"].to_numpy(), table["gain"].to_numpy()
    better, finite = change > 0, (change > 0) & (change < np.inf)
    found = {"clients_gaining": int(better.sum()), "demand_gaining": float(demand[better].sum())}
    if demand[finite].any():
        found["mean_gain"] = float(np.average(change[finite], weights=demand[finite]))
    if (worse := change < 0).any():
        found |= {"clients_losing": int(worse.sum()), "demand_losing": float(demand[worse].sum())}
    return found


def side_by_side(before: Mapping[str, Any], after: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each figure that both have."""
    both = [name for name in after if after[name] is not None and before.get(name) is not None]
    rows = [(name, float(before[name]), float(after[name])) for name in both]
    table = pd.DataFrame(rows, columns=["figure", "before", "after"])
    table = table.astype({"before": float, "after": float})
    return table.assign(change=0.0 - gain(table["before"].to_numpy(), table["after"].to_numpy()))
