"""Dominating sets of the PACE Challenge 2025.

`exact` on the challenge's graphs. The heuristic track's values are Fontan and Verger's best known.
"""

from benchmarks import covers
from benchmarks.measure import measure

totals = covers.totals


def run():
    for row in covers.rows("pace"):
        dense = any(number in row["file"] for number in ("_063", "_094"))
        limit = 20 if row["file"].startswith("exact") else 60 if dense else 30
        yield covers.figures(row, limit, measure(covers.ours, row, limit, repeats=1))
