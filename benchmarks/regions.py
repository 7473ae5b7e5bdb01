"""A siting study with a budget and regional quotas, on random points."""

import math

import numpy as np
import pandas as pd

import ratiolab as rl


def regions(n, k, seed=1):
    """The network, the demands, and the rules.

    The square has 16 regions. Each has at most ⌈k/16⌉ centres, and the first four at least one.
    """
    rng = np.random.default_rng(seed)
    xy = rng.random((n, 2)) * 1000
    demand = np.ceil(rng.lognormal(3, 1, n))
    costs = rng.integers(10, 100, n)
    region = pd.Series((xy[:, 0] // 250 * 4 + xy[:, 1] // 250).astype(int))
    rules = [
        rl.Budget(costs, 30 * k),
        rl.AtMost(math.ceil(k / 16), region),
        rl.AtLeast(1, region[region < 4]),
    ]
    return rl.Network.from_points(xy), demand / demand.mean(), rules


def median(n, k, seed=1):
    network, demand, rules = regions(n, k, seed)
    return rl.PMedian(network, k, demand=demand, rules=rules)
