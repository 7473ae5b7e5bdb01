"""Published balanced k-center optima.

`exact` on the rows of Cornejo-Acosta and others (ACM JEA 28, 2023), for up to 60 s each. Their
capacity leaves out the centre; the table's includes it. A row that takes over 2 s is also run with
that limit.
"""

from statistics import median

from benchmarks.published import attempt, rows, tally

EARLY = "after 2 s, %"


def run():
    for row in rows("balanced-k-center"):
        full = attempt(row, 60)
        early = full if full["seconds"] <= 2 else attempt(row, 2)
        yield full | {EARLY: early["above published, %"]}


def totals(table):
    gaps = [row[EARLY] for row in table]
    early = f"After 2 s the median gap is {median(gaps):g} % and the worst {max(gaps):g} %."
    return f"{tally(table)} {early}"
