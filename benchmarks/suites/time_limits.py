"""Keeping to a time limit.

Every method of every problem with `time_limit=2`, on generated instances of three sizes. The table
has each problem's longest run by the wall clock, the check of the solution included.
"""

import time
from contextlib import suppress

import ratiolab as rl
from benchmarks.measure import measure

LIMIT = 2
SIZES = {"area-partition": (16, 100, 900), "replica-placement": (30, 300, 1000)}


def ours(name):
    methods = list(rl.methods(name)["method"])
    rl.compare(rl.generate(name, 9), methods)  # compiles the kernels
    problems = [rl.generate(name, size) for size in SIZES.get(name, (100, 600, 3000))]

    def work():
        runs = []
        for problem in problems:
            for method in methods:
                started = time.perf_counter()
                with suppress(rl.NotApplicableError):
                    rl.solve(problem, method, time_limit=LIMIT)
                runs.append((time.perf_counter() - started, method, problem.size))
        return max(runs)

    return work


def run():
    for name in rl.methods()["problem"].unique():
        seconds, method, size = measure(ours, name, repeats=1).value
        yield {"problem": name, "longest run": seconds, "method": method, "size": size}


def totals(rows):
    return f"The longest run of any method takes {max(row['longest run'] for row in rows):.1f} s."
