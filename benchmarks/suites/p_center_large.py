"""The p-center problem on thousands of points, and on a million.

`exact` from the coordinates to a checked solution, with unrounded distances. The files are looked
for in hard-benchmarks, beside the folder RATIOLAB_BENCHMARKS. The million are uniform in a square.
The certified ratio is the radius ÷ the lower bound.
"""

import numpy as np

import ratiolab as rl
from benchmarks.measure import instances, measure

ROWS = [
    *((file, k, 60) for file in ("rl5934.tsp", "usa13509.tsp.gz") for k in (2, 3, 5, 10)),
    *(("pla85900.tsp.gz", k, 60) for k in (2, 3, 5)),
    ("rl5934.tsp", 100, 10),
    ("usa13509.tsp.gz", 100, 10),
    ("pla85900.tsp.gz", 100, 25),
    (1_000_000, 100, 58),
]


def prepare(source, k, limit):
    rl.solve(rl.BalancedCenters(rl.Network.from_points(np.random.rand(1200, 2)), 3))  # compiles
    if isinstance(source, int):
        network = rl.Network.from_points(np.random.default_rng(0).uniform(0, 1000, (source, 2)))
    else:
        file = instances().parent / "hard-benchmarks" / "tsplib" / source
        network = rl.read_network(file, metric="euclidean", rounding="none")

    def work():
        result = rl.solve(rl.BalancedCenters(network, k), time_limit=limit)
        return result.objective, result.lower_bound, result.status

    return work


def run():
    for source, k, limit in ROWS:
        found = measure(prepare, source, k, limit, repeats=1)
        radius, bound, status = found.value
        yield {
            "points": source if isinstance(source, int) else source.partition(".")[0],
            "k": k,
            "radius": f"{radius:.8g}",
            "certified ratio": "proved" if status == "optimal" else f"{radius / bound:.3f}",
            "limit, s": limit,
            "seconds": found.seconds,
            "MB": found.megabytes,
        }


def totals(rows):
    proved = [row["seconds"] for row in rows if row["certified ratio"] == "proved"]
    ratios = [row["certified ratio"] for row in rows if row["certified ratio"] != "proved"]
    return (
        f"Of {len(rows)} rows, {len(proved)} are proved, the slowest in {max(proved):.0f} s. The "
        f"others are certified to {min(ratios)} to {max(ratios)}."
    )
