"""Published p-center optima.

`exact` on every row of optima.csv marked optimal: OR-Library's pmed graphs with 10 s each, and
TSPLIB with 60 s.
"""

from benchmarks.published import attempt, rows, tally

totals = tally


def run():
    for row in rows("p-center", status="optimal"):
        yield attempt(row, 10 if row["set"] == "pmed" else 60)
