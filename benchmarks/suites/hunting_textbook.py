"""Hunts on problems of one's own.

The problems are in benchmarks/textbook.py, each with a checker, a model and a plain generator.
Ten seeds get 60 s each to reach a ratio; the seconds include shrinking. The random cut's claim of
2 in expectation is true, so three seeds hunt it for the whole minute, and none should refute it.
"""

import statistics

import benchmarks.textbook  # noqa: F401
import ratiolab as rl

HUNTS = [
    ("makespan", "lpt", 11 / 9, {"given": {"machines": 3}}),
    ("makespan", "lpt", 5 / 4, {"given": {"machines": 4}}),
    ("knapsack", "greedy-or-best", 1.9, {}),
    ("max-cut", "local-search", 2, {}),
    ("vertex-cover", "lp", 7 / 4, {"size": 8}),
    ("bin-packing", "ffd", 3 / 2, {}),
    ("coverage", "greedy", 4 / 3, {}),
    ("max-cut", "random-cut", None, {}),
]


def run(wanted=HUNTS):
    rl.hunt("makespan", "lpt", instances=20)  # compiles
    for problem, method, ratio, arguments in wanted:
        bound, seeds = (ratio * (1 - 1e-5), range(10)) if ratio else (None, range(3))
        hunts = [rl.hunt(problem, method, bound, time_limit=60, seed=s, **arguments) for s in seeds]
        assert {found.finding for found in hunts} <= {None, "violation"}
        seconds = [found.seconds for found in hunts]
        yield {
            "problem": problem,
            "method": f"`{method}`",
            "with": ", ".join(f"{k} = {v}" for k, v in arguments.get("given", arguments).items()),
            "ratio": f"{ratio:.4g}" if ratio else "above 2",
            "reached": f"{sum(found.violated for found in hunts)} of {len(hunts)}",
            "median seconds": statistics.median(seconds),
            "most seconds": max(seconds),
            "instances a second": sum(found.instances for found in hunts) / sum(seconds),
        }
