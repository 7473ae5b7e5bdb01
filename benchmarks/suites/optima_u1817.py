"""Published p-center optima on 1,817 points.

`exact` on TSPLIB's u1817 with unrounded distances, for up to 60 s each.
"""

from benchmarks.published import attempt, rows, tally

totals = tally


def run():
    for row in rows("p-center", file="u1817.tsp"):
        yield attempt(row, 60)
