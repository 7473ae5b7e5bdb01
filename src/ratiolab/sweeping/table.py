"""From stored runs to a table of ratios and verdicts."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ratiolab.harness import judging
from ratiolab.harness.judging import FIGURES, Figures, NoResult, Standings
from ratiolab.solvers.method import InstanceGuarantee
from ratiolab.sweeping.store import Cell, Store

LABELS = ["problem", "source", "parameters", "size", "seed"]
COLUMNS = [*LABELS, "method", "options", *judging.COLUMNS[1:], "instance", "version"]


def judged(cells: list[Cell], store: Store) -> pd.DataFrame:
    """A row per cell, judged against the other runs on its instance, as in a comparison."""
    outcomes: dict[str, dict[str, Figures | NoResult]] = defaultdict(dict)
    for cell in cells:
        outcomes[cell.instance][cell.run] = outcome_of(store.run(cell.run))
    verdicts: dict[str, dict[str, Any]] = {}
    for found in outcomes.values():
        standings = Standings(found)
        verdicts |= {row["method"]: row | {"proved": standings.proved} for row in standings.rows()}
    table = pd.DataFrame([verdicts[cell.run] | cell._asdict() for cell in cells])
    return table.astype(dict.fromkeys(FIGURES, float) | {"size": "Int64", "seed": "Int64"})


def outcome_of(run: Mapping[str, Any] | None) -> Figures | NoResult:
    """A stored run, in the form that is judged."""
    if run is None:
        return NoResult("pending", "it has not been run yet")
    if run["lower_bound"] is None:
        return NoResult(run["status"], run["note"])
    maximised, claim = (
        bool(run["maximised"]),
        (run["bound"], run["theorem"], run["gap"], run["reason"]),
    )
    guarantee = InstanceGuarantee(*claim, bool(run["expected"]), maximised, run["plus"] or 0.0)
    names = "status", "objective", "lower_bound", "seconds", "tolerance", "note"
    return Figures(
        **{name: run[name] for name in names},
        guarantee=guarantee,
        upper_bound=math.inf if run["upper_bound"] is None else run["upper_bound"],
        draws=tuple(json.loads(run["draws"] or "[]")),
        maximised=maximised,
    )


def public(table: pd.DataFrame) -> pd.DataFrame:
    """The table for users, which ends in a column for each parameter and option."""
    shown = table[COLUMNS].copy()
    if "upper_bound" in table:  # some problem maximises
        shown.insert(COLUMNS.index("ratio"), "upper_bound", table["upper_bound"].astype(float))
    for column in ("parameters", "options"):
        values = [json.loads(text) for text in table[column]]
        shown[column] = list(map(written, values))
        for name, own in pd.DataFrame(values, table.index).items():
            shown[f"{column}.{name}" if name in shown else name] = own
    return shown


def written(values: Mapping[str, Any]) -> str:
    """Such as "k=3, kind=line"."""
    return ", ".join(f"{name}={value}" for name, value in values.items())
