"""Set covers from OR-Library.

`exact` on Beasley's files. Beside it is `pycft`, the heuristic of Caprara, Fischetti and Toth, with
the same limit, on the files that have costs. It uses one core, and may stop early.
"""

from benchmarks import covers
from benchmarks.measure import measure


def theirs(row, limit):
    import pycft

    problem, solver = covers.instance(row), pycft.SetCoverSolver()
    for elements, cost in zip(problem.sets.values(), problem.costs, strict=True):
        solver.add_set([element - 1 for element in elements], cost=cost)

    def work():
        solver.solve(time_limit=limit, verbose=0)
        return round(solver.get_cost())

    return work


def run():
    for row in covers.rows("set-cover"):
        has_costs = not row["file"].startswith(("scpclr", "scpcyc"))
        limit = 20 if has_costs else 60
        figures = covers.figures(row, limit, measure(covers.ours, row, limit, repeats=1))
        if has_costs:
            peer = measure(theirs, row, limit, repeats=1)
            figures |= {"pycft": peer.value, "its seconds": peer.seconds}
        yield figures


def totals(rows):
    behind = sum(row["ours"] > row.get("pycft", row["ours"]) for row in rows)
    return f"{covers.totals(rows)} pycft is better on {behind or 'none'}."
