"""Summaries of a sweep's table, in which a run that gave no answer counts as the worst."""

import math

import pandas as pd

from ratiolab.errors import InputError
from ratiolab.harness.judging import WITH_A_TERM, marked
from ratiolab.sweeping.store import LOST

UNANSWERED = (*LOST, "unknown", "invalid")
EXCUSED = ("declined", "infeasible")
"""The statuses of runs that owed no answer."""


def scored(table: pd.DataFrame) -> pd.DataFrame:
    """The table with `name`, which tells methods, options and versions apart, and two scores.

    `score` is the ratio and `cost` the seconds. Both are infinite where a run owed an answer and
    gave none, and missing where it owed none: it declined, or the instance is infeasible.
    """
    name = table["method"] + table["options"].map(lambda text: text and f" ({text})")
    several = table.groupby(["problem", "method"])["version"].transform("nunique") > 1
    owed = table["status"].isin(UNANSWERED) | (table["verdict"] == "violated")
    unanswered = owed & table["ratio"].isna()
    return table.assign(
        name=name.mask(several, name + " @" + table["version"].str[:6]),
        score=table["ratio"].mask(unanswered, math.inf),
        cost=table["seconds"].mask(unanswered, math.inf),
        unanswered=unanswered,
    )


def by_method(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and method, from the table that `sweep` gives."""
    return pd.DataFrame(
        {
            "problem": problem,
            "method": name,
            "runs": len(rows),
            "no answer": int(rows["unanswered"].sum()),
            **{status: int((rows["status"] == status).sum()) for status in EXCUSED},
            "median ratio": rows["score"].median() if rows["score"].count() else math.nan,
            "worst ratio": rows["ratio"].max(),
            "bound": marked(_span(rows["bound"]), rows["refuted"].any())
            + " and a term" * any(WITH_A_TERM in str(note) for note in rows["note"]),
            **{
                verdict: int((rows["verdict"] == verdict).sum())
                for verdict in ("holds", "violated", "undecided")
            },
            "no guarantee": int(
                (rows["verdict"].eq("no guarantee") & rows["lower_bound"].notna()).sum()
            ),
            "median seconds": rows["cost"].median() if rows["cost"].count() else math.nan,
        }
        for (problem, name), rows in scored(table).groupby(["problem", "name"], sort=False)
    )


def without_idle_counts(summary: pd.DataFrame) -> pd.DataFrame:
    """Rows of `by_method`, less the counts of excused runs where there are none."""
    return summary.drop(columns=[status for status in EXCUSED if not summary[status].any()])


def sweep_summary(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and method of a sweep's table, rounded for print.

    `rl.save` writes it, as a LaTeX table for one. Counts that are 0 throughout are left out.
    """
    if not isinstance(table, pd.DataFrame) or not {"version", "verdict"} <= set(table.columns):
        raise InputError("sweep_summary takes the table that `sweep` gives")
    summary = by_method(table)
    counts = summary.select_dtypes("integer")
    digits = {"median ratio": 3, "worst ratio": 3, "median seconds": 3}
    return summary.drop(columns=counts.columns[~counts.any()]).round(digits)


def _span(values: pd.Series) -> str:
    ends = (values.min(), values.max()) if values.count() else ()
    return "–".join(dict.fromkeys(f"{end:.3g}" for end in ends))


def profile(rows: pd.DataFrame, score: str) -> dict[str, pd.Series]:
    """Dolan and Moré's performance profile of the rows of `scored`, for `score` or `cost`.

    For each method: a factor τ -> the share of its instances on which it came within τ of the best.
    """
    rows = rows[~rows["status"].isin(("pending", "bound"))].drop_duplicates(["instance", "name"])
    rows = rows[rows["status"].ne("infeasible").groupby(rows["instance"]).transform("any")]
    best = rows.groupby("instance")[score].transform("min")
    factors = (rows[score] / best).fillna(math.inf)
    return {
        str(name): own.value_counts().sort_index().cumsum().loc[lambda s: s.index < math.inf]
        / len(own)
        for name, own in factors.groupby(rows["name"], sort=False)
    }
