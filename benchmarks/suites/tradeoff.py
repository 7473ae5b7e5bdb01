"""A curve against separate solves.

`rl.tradeoff` over five values, beside five calls of `rl.solve` on the same network, whose
distances both have at hand. The towns are uniform in a square of side 600, with log-normal
populations. A capacity is 10 % above the mean load at the least k. Each time is the sum over three
seeds, and every optimum is proved by both.
"""

import math
import time

import numpy as np

import ratiolab as rl

KS = range(6, 11)


def towns(count, seed):
    rng = np.random.default_rng(seed)
    network = rl.Network.from_points(rng.uniform(0, 600, (count, 2)))
    _ = network.distances, network.radii
    return network, np.round(rng.lognormal(9.5, 0.9, count))


def capacitated(network, people, k):
    return rl.BalancedCenters(network, k, round(1.1 * people.sum() / KS[0]), demand=people)


def p_center(network, _, k):
    return rl.BalancedCenters(network, k)


def p_median(network, people, k):
    return rl.PMedian(network, k, demand=people)


def maximal_covering(network, people, k):
    return rl.MaximalCovering(network, k, 90, demand=people)


def dominating_set(network, _, radius):
    return rl.DominatingSet(network, radius)


CASES = {
    "centres with populations and a capacity": (capacitated, 300, "k", KS),
    "p-center": (p_center, 1000, "k", KS),
    "p-median": (p_median, 1000, "k", KS),
    "maximal covering within 90": (maximal_covering, 300, "k", KS),
    "dominating set": (dominating_set, 300, "radius", range(100, 121, 5)),
}


def timed(make, size, name, values, seed, timer):
    data = towns(size, seed)
    started = timer()
    separate = [rl.solve(make(*data, value)) for value in values]
    between = timer()
    curve = rl.tradeoff(make(*data, values[0]), **{name: values})
    ended = timer()
    for alone, row in zip(separate, curve.results.values(), strict=True):
        assert alone.status == row.status == "optimal"
        assert math.isclose(alone.objective, row.objective, rel_tol=1e-6)
    return between - started, ended - between


def run(timer=time.perf_counter):
    for title, (make, size, name, values) in CASES.items():
        timed(make, 60, name, values, 0, timer)  # loads the kernels
        times = [timed(make, size, name, values, seed, timer) for seed in range(3)]
        separate, curve = map(sum, zip(*times, strict=True))
        yield {
            "problem": title,
            "towns": size,
            "values": f"{name} = {values[0]} to {values[-1]}",
            "separate": separate,
            "curve": curve,
            "curve ÷ separate": curve / separate,
        }
