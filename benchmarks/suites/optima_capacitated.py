"""Published capacitated p-center optima, with demands.

`exact` with `self_serving=False` on the rows of set S1 (Ceselli and Righini) marked optimal, for up
to 60 s each.
"""

from benchmarks.published import attempt, rows, tally

totals = tally


def run():
    for row in rows("capacitated-p-center", status="optimal"):
        yield attempt(row, 60)
