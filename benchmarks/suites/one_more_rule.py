"""One more rule on OR-Library's graphs.

Each pmed row is solved as it is, and then with the rule that the first two sites of that optimum
exclude each other. The ratio is the time with the rule ÷ the time without.
"""

import statistics

import ratiolab as rl
from benchmarks import medians, published


def run():
    for name, rows, instance in (
        ("p-median", [x for x in medians.rows("pmed") if x["set"] == "pmed"], medians.instance),
        ("p-center", published.rows("p-center", set="pmed"), published.instance),
    ):
        found = []
        for row in rows[:1] + rows:  # the first compiles
            plain = rl.solve(problem := instance(row), time_limit=60)
            rule = rl.AtMost(1, plain.solution.centers[:2])
            ruled = problem.rebuild(instance(row).arguments() | {"rules": [rule]})
            result = rl.solve(ruled, time_limit=60)
            assert result.objective >= plain.lower_bound, row
            found.append((result.status, result.seconds, result.seconds / plain.seconds))
        statuses, seconds, ratios = zip(*found[1:], strict=True)
        yield {
            "problem": name,
            "rows": len(rows),
            "proved": statuses.count("optimal"),
            "median seconds": statistics.median(seconds),
            "longest": max(seconds),
            "median ratio": statistics.median(ratios),
        }
