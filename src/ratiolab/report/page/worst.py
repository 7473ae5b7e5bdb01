"""The instance on which a method did worst, drawn from the solutions that the sweep stored."""

import json
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ratiolab.errors import InputError
from ratiolab.harness.judging import Figures
from ratiolab.harness.result import Result
from ratiolab.harness.solutions import solution_from_data
from ratiolab.report.plots import plot
from ratiolab.sweeping.running import restored
from ratiolab.sweeping.store import Store
from ratiolab.sweeping.table import outcome_of

LARGEST_DRAWN = 5000


def worst_row(rows: pd.DataFrame) -> Any:
    """The violation with the largest ratio, or else the largest ratio; the smallest of equals."""
    ranked = rows.assign(
        sound=rows["verdict"] != "violated", exact=rows["method"].isin(("exact", "mip"))
    )
    ranked = ranked[ranked["ratio"].notna() | ~ranked["sound"]].round({"ratio": 9})
    order = {"sound": True, "ratio": False, "exact": True, "size": True}
    ranked = ranked.sort_values(list(order), ascending=list(order.values()), kind="stable")
    return None if ranked.empty else rows.loc[ranked.index[0]]


def pictures(worst: Any, rows: pd.DataFrame, store: Store) -> dict[str, Figure]:
    """The method's solution as `worst`, and the best one known as `best`."""
    if worst["size"] > LARGEST_DRAWN:
        raise InputError(f"its size is above {LARGEST_DRAWN:,}")
    problem = restored(store.instance(worst["instance"]))
    solved = rows[(rows["instance"] == worst["instance"]) & rows["objective"].notna()]
    others = solved[solved["run"] != worst["run"]].sort_values("ratio", kind="stable")
    figures = {}
    for name, chosen in (("worst", solved[solved["run"] == worst["run"]]), ("best", others)):
        for row in chosen.head(1).to_dict("records"):
            run = store.run(row["run"])
            if run is None or run["solution"] is None:
                raise InputError("solutions of its type are not stored")
            outcome = outcome_of(run)
            assert isinstance(outcome, Figures)
            solution = solution_from_data(json.loads(run["solution"]), problem)
            fields = {key: value for key, value in vars(outcome).items() if key != "maximised"}
            figures[name] = plot(Result(problem, row["name"], solution=solution, **fields))
    return figures
