"""The public dominating sets and set covers, with their published values."""

import csv

import ratiolab as rl
from benchmarks.measure import instances


def folder():
    return instances().parent / "covering-benchmarks"


def rows(name):
    table = csv.DictReader((folder() / "optima.csv").read_text("utf-8").splitlines())
    return [row for row in table if row["set"] == name]


def instance(row):
    path = folder() / row["set"] / row["file"]
    if row["set"] == "pace":
        return rl.DominatingSet(rl.read_network(path), 1)
    return rl.SetCover(**rl.read_arguments(path))


def ours(row, limit):
    problem = instance(row)

    def work():
        result = rl.solve(problem, time_limit=limit)
        return result.objective, result.lower_bound, result.seconds

    return work


def figures(row, limit, measured):
    (objective, bound, seconds), value = measured.value, int(row["value"])
    assert bound <= value and (row["status"] != "optimal" or objective >= value)
    return {
        "file": row["file"].partition(".")[0],
        "limit": limit,
        "published": value,
        "ours": round(objective),
        "lower bound": round(bound),
        "seconds": seconds,
        "MB": measured.megabytes,
    }


def totals(rows):
    proved = sum(row["ours"] == row["lower bound"] for row in rows)
    matched = sum(row["ours"] <= row["published"] for row in rows)
    worst = max(row["ours"] / row["published"] - 1 for row in rows)
    return (
        f"Of {len(rows)} values, {matched} are matched and {proved} are proved. "
        f"The worst is {100 * worst:.2f} % above its value."
    )
