"""The Lagrangian search, beside `mip` and CP-SAT.

Three seeds of each family, with 20 s for each solver; each figure is the median over the seeds.
The last column is the quicker peer's time ÷ ours. A peer that does not finish counts as 20 s there,
so the figure is a lower bound. CP-SAT has both cores and figures rounded to 0.001. For replica
placement all three get the facility location that remains once the routes are fixed.
"""

import math
import statistics

import numpy as np

import ratiolab as rl
from benchmarks.cp_sat import cp_sat, in_square, peer_process, plain
from ratiolab.kernels.dynamic.trips import RouteTable

LIMIT, UNIT = 20, 0.001


def uncapacitated(seed):
    """Costs as in Körkel and Ghosh's class b."""
    rng = np.random.default_rng(seed)
    costs, fixed = rng.integers(1000, 2001, (70, 70)), rng.integers(1000, 2001, 70)
    return rl.FacilityLocation.uncapacitated(costs, fixed)


FAMILIES = {
    "max-delay, 60 × 6": lambda seed: in_square(60, 6, seed),
    "uncapacitated facility location, 70 × 70": uncapacitated,
    "replica placement, 50 nodes": lambda seed: (
        RouteTable(rl.generate("replica-placement", 50, seed)).facility
    ),
}


def times(problem, peer):
    exact, mip = (rl.solve(problem, method, time_limit=LIMIT) for method in ("exact", "mip"))
    optimum, seconds = peer.submit(cp_sat, *plain(problem, UNIT), LIMIT).result()
    assert exact.status == "optimal" and mip.lower_bound <= exact.objective * (1 + 1e-6)
    assert optimum is None or math.isclose(optimum * UNIT, exact.objective, rel_tol=1e-5)
    return (
        exact.seconds,
        mip.seconds if mip.status == "optimal" else math.inf,
        math.inf if optimum is None else seconds,
    )


def run():
    with peer_process() as peer:
        for name, instance in FAMILIES.items():
            rl.solve(instance(9))  # compiles
            runs = [times(instance(seed), peer) for seed in range(3)]
            gains = [min(LIMIT, *peers) / ours for ours, *peers in runs]
            medians = map(statistics.median, zip(*runs, strict=True))
            shown = (seconds if seconds < math.inf else f"over {LIMIT}" for seconds in medians)
            yield {
                "family": name,
                **dict(zip(["`exact`", "`mip`", "CP-SAT"], shown, strict=True)),
                "times as fast, at least": statistics.median(gains),
            }
