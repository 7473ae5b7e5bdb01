"""A budget, regional quotas and other rules.

`exact` on five seeds of each study, with 60 s. *Regions* is in benchmarks/regions.py: random points
with unequal demands, a budget of 30 k for sites that cost 10 to 99, and a quota in each of 16
regions. The minimum load is 90 % of the mean, and the delays are in a square. A study with a
`gap` stops there.
"""

import statistics
from functools import partial

import ratiolab as rl
from benchmarks.cp_sat import in_square
from benchmarks.measure import measure
from benchmarks.regions import median, regions

SEEDS = range(1, 6)


def center(seed):
    network, _, rules = regions(1000, 10, seed)
    return rl.BalancedCenters(network, 10, rules=rules)


def covering(seed):
    network, demand, rules = regions(1000, 10, seed)
    return rl.MaximalCovering(network, 10, 120, demand=demand, rules=rules)


def loaded(k, seed):
    network, demand, _ = regions(500, k, seed)
    return rl.PMedian(network, k, demand=demand, min_load=0.9 * demand.sum() / k)


def delay(kind, seed):
    return kind.rebuild(in_square(100, 12, seed).arguments() | {"k": 4})


STUDIES = {
    "p-median, regions, 300 points, k = 10": (partial(median, 300, 10), 0),
    "p-median, regions, 1,000 points, k = 20": (partial(median, 1000, 20), 0),
    "p-median, regions, 5,000 points, k = 50": (partial(median, 5000, 50), 0.005),
    "p-center, regions, 1,000 points, k = 10": (center, 0),
    "maximal covering, the same, radius 120": (covering, 0),
    "p-median, minimum load, 500 points, k = 10": (partial(loaded, 10), 0.005),
    "the same, k = 20": (partial(loaded, 20), 0.005),
    "max-delay, 100 clients, 4 of 12 servers": (partial(delay, rl.MaxDelay), 0),
    "mean-delay, the same": (partial(delay, rl.MeanDelay), 0),
}


def prepare(study):
    build, gap = STUDIES[study]
    rl.solve(build(0), time_limit=1)  # compiles

    def solved(seed):
        result = rl.solve(build(seed), time_limit=60, gap=gap)
        left = (result.upper_bound - result.lower_bound) / result.objective
        return result.status == "optimal", left, result.seconds

    return lambda: [solved(seed) for seed in SEEDS]


def run():
    for study, (_, gap) in STUDIES.items():
        measured = measure(prepare, study, repeats=1)
        proved, gaps, seconds = zip(*measured.value, strict=True)
        yield {
            "study": study,
            "`gap`": f"{100 * gap:g} %" if gap else "",
            "proved": sum(proved),
            "largest gap, %": round(100 * max(gaps), 2),
            "median seconds": statistics.median(seconds),
            "longest": max(seconds),
            "MB": measured.megabytes,
        }
