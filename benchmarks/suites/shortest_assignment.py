"""The shortest of the optimal plans.

300 random towns with 6.57 million people and 8 depots of capacity 900,000. The mean distance of the
plan that the search for the radius ends with, of the one that `exact` returns, and of the one with
`then="mean"` and 5 s. The step's time is given as a share of the search's.
"""

import time

import numpy as np

import ratiolab as rl
from ratiolab.harness.ties import SHARE
from ratiolab.solvers.exact.centers.radius import exact_balanced
from ratiolab.solvers.exact.ties.centers import shortest


def towns(seed):
    rng = np.random.default_rng(seed)
    network = rl.Network.from_points(rng.random((300, 2)) * [800, 600])
    people = rng.lognormal(9.5, 1, 300)
    return rl.BalancedCenters(network, 8, 900_000, demand=np.round(people * 6.57e6 / people.sum()))


def mean(problem, solution):
    return round(np.average(solution.distances, weights=problem.demands[solution.clients]), 2)


def run():
    rl.solve(towns(0), time_limit=1)  # compiles the kernels
    for seed in range(4):
        found = rl.solve(problem := towns(seed), exact_balanced, time_limit=5)
        started = time.perf_counter()
        short = shortest(problem, found.solution, SHARE * found.seconds).solution
        seconds = time.perf_counter() - started
        both = rl.solve(problem, then="mean", time_limit=5)
        yield {
            "seed": seed,
            "search alone": mean(problem, found.solution),
            "exact": mean(problem, short),
            "step, %": round(100 * seconds / found.seconds, 1),
            "then mean": mean(problem, both.solution),
            "proved": "no" if "not proved" in both.note else "yes",
        }
