"""An equal-area partition, against optimal transport on a grid.

`exact` at its default tolerance, for uniform random facilities in a square, from the coordinates
to checked polygons and a lower bound. The peer is POT's `emd` alone, from the centres of 256 × 256
pixels with the distances already computed. It gives no polygons, and no bound for the continuous
problem. At 1,000 facilities `exact` runs alone.
"""

from importlib.util import find_spec

import numpy as np
from scipy.spatial.distance import cdist

import ratiolab as rl
from benchmarks.measure import Unavailable, measure

SIDE = 256


def facilities(count):
    return np.random.default_rng(0).random((count, 2))


def ours(count):
    rl.solve(rl.generate("area-partition", size=4))  # loads the kernels

    def work():
        result = rl.solve(rl.AreaPartition(facilities(count), (0, 0, 1, 1)))
        uneven = abs(result.solution.to_frame()["area"] * count - 1).max()
        return result.objective, result.objective / result.lower_bound - 1, uneven

    return work


def peer(count):
    import ot

    centres = (np.indices((SIDE, SIDE)).reshape(2, -1).T + 0.5) / SIDE
    distances = cdist(facilities(count), centres)

    def work():
        _, log = ot.emd(ot.unif(count), ot.unif(SIDE**2), distances, numItermax=10**9, log=True)
        assert log["warning"] is None
        return count * log["cost"]

    return work


def run():
    if find_spec("ot") is None:
        raise Unavailable("install POT, with the extra `bench`")
    for count in (100, 1000):
        us = measure(ours, count, repeats=1)
        them = measure(peer, count, repeats=1) if count == 100 else None
        cost, gap, uneven = us.value
        assert them is None or abs(cost - them.value) <= 1e-3 * cost
        yield {
            "facilities": count,
            "certified gap": f"{gap:.1e}",
            "areas differ by": f"{uneven:.0e}",
            "ratiolab": us.seconds,
            "POT": them.seconds if them else "",
            "time ÷ POT's": us.seconds / them.seconds if them else "",
            "MB": us.megabytes,
            "POT's MB": them.megabytes if them else "",
        }
