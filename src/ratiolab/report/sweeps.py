"""A sweep's summary for the terminal."""

import pandas as pd
from rich.console import Group
from rich.text import Text

from ratiolab.report.terminal import plain_table
from ratiolab.sweeping.statistics import without_idle_counts

SPECS = {
    "runs": ",",
    "no answer": ",",
    "declined": ",",
    "infeasible": ",",
    "median ratio": ".3f",
    "worst ratio": ".3f",
    "bound": "",
    "violated": ",",
    "undecided": ",",
    "median seconds": ".3f",
}


def sweep_view(summary: pd.DataFrame) -> Group:
    """The rows of `by_method`, as a table per problem."""
    parts = []
    for problem, rows in summary.groupby("problem", sort=False):
        table = plain_table()
        table.add_column(Text(problem), overflow="fold")
        specs = {c: spec for c, spec in SPECS.items() if c in without_idle_counts(rows)}
        for heading in specs:
            table.add_column(heading.replace(" ", "\n"), justify="right")
        for row in rows.to_dict("records"):
            cells = ["" if pd.isna(row[c]) else format(row[c], spec) for c, spec in specs.items()]
            table.add_row(Text(row["method"]), *cells, style="red" if row["violated"] else None)
        parts += [Group(table), Group(Text())]
    return Group(*parts[:-1])
