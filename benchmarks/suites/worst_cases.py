"""Exact worst cases.

`rl.worst_case` in one process, on the plain code of benchmarks/textbook.py and on the built-in
`bflow`. Lists are sorted and matrices are metric. MULTIFIT has too many paths to finish, so its
seconds are those until the ratio was first found.
"""

import time
from fractions import Fraction

import numpy as np

import ratiolab as rl
from benchmarks import textbook as book

SORTED, METRIC = {"assume": "sorted"}, {"assume": "metric"}
CASES = [
    ("lpt", "3 machines, 7 jobs", book.Makespan([1] * 7, 3), "times", SORTED, "11/9"),
    ("lpt", "4 machines, 9 jobs", book.Makespan([1] * 9, 4), "times", SORTED, "5/4"),
    ("ffd", "5 items", book.BinPacking([1] * 5, 100), "sizes", SORTED, "1"),
    ("ffd", "6 items", book.BinPacking([1] * 6, 100), "sizes", SORTED, "3/2"),
    ("double-tree", "4 points", book.MetricTour(1 - np.eye(4)), "lengths", METRIC, "3/2"),
    (
        "farthest-first",
        "5 points, k = 2",
        book.KCenter(1 - np.eye(5), 2),
        "lengths",
        METRIC | {"solutions": book.center_sets},
        "2",
    ),
    (
        "bflow",
        "2 clients, 2 servers",
        rl.MaxDelay(np.ones((2, 2)), "linear:1"),
        "distances",
        {},
        "2",
    ),
    (
        "multifit-exactly",
        "3 machines, 10 jobs",
        book.Makespan([1] * 10, 3),
        "times",
        SORTED,
        "15/13",
    ),
]


def stop_at_multifits_ratio(report):
    if report.startswith("worst ratio 15/13 "):
        raise KeyboardInterrupt


def run():
    for method, _, shape, unknown, more, _ in CASES[0], CASES[-2]:
        rl.worst_case(shape, method, unknown, time_limit=1, **more)  # compiles
    for method, size, shape, unknown, more, ratio in CASES:
        started = time.perf_counter()
        found = rl.worst_case(
            shape, method, unknown, time_limit=600, progress=stop_at_multifits_ratio, **more
        )
        assert found.ratio == Fraction(ratio)
        yield {
            "method": f"`{method}`",
            "size": size,
            "worst ratio": ratio,
            "complete": "yes" if found.complete else "no",
            "paths": found.cases,
            "seconds": time.perf_counter() - started,
        }
