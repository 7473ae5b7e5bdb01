"""The ten best plans.

`rl.alternatives(problem, 10)` beside one `rl.solve` of the same instance, on 500 uniform points in
a square of side 1,000 with demands from 1 to 100, for five seeds. The covering's radius is 120.
"""

from statistics import median

import numpy as np

import ratiolab as rl
from benchmarks.measure import measure

KINDS = {
    "p-median": lambda network, k, demand: rl.PMedian(network, k, demand=demand),
    "p-center": lambda network, k, demand: rl.BalancedCenters(network, k),
    "maximal-covering": lambda network, k, demand: rl.MaximalCovering(
        network, k, 120, demand=demand
    ),
}


def instance(name, k, seed):
    random = np.random.default_rng(seed)
    network = rl.Network.from_points(random.uniform(0, 1000, (500, 2)))
    return KINDS[name](network, k, random.integers(1, 101, 500))


def one(*which):
    return lambda: rl.solve(instance(*which)).objective


def ten(*which):
    def run():
        plans = rl.alternatives(instance(*which), 10)
        assert plans.proved == 10
        return plans[0].objective

    return run


def run():
    for name, k in (
        ("p-median", 5),
        ("p-median", 10),
        ("p-median", 25),
        ("p-center", 10),
        ("maximal-covering", 10),
    ):
        pairs = [[measure(task, name, k, seed) for task in (one, ten)] for seed in range(5)]
        assert all(abs(a.value - b.value) <= 1e-6 * a.value for a, b in pairs)
        ratios = [b.seconds / a.seconds for a, b in pairs]
        yield {
            "problem": name,
            "k": k,
            "one solve, median": median(a.seconds for a, _ in pairs),
            "ten plans, median": median(b.seconds for _, b in pairs),
            "median ratio": median(ratios),
            "largest ratio": max(ratios),
        }
