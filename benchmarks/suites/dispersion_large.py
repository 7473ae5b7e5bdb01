"""p-dispersion of many points.

`exact` on TSPLIB's files with their own rounding, for up to 60 s each, beside `greedy`. The factor
is the upper bound over the separation found.
"""

import ratiolab as rl
from benchmarks.measure import instances
from ratiolab.solvers.covering.dispersion import farthest_first

CASES = [
    ("hard-benchmarks", "pla85900.tsp.gz", 5),
    ("hard-benchmarks", "usa13509.tsp.gz", 10),
    ("benchmarks", "pcb3038.tsp", 10),
]


def run():
    for folder, file, k in CASES:
        problem = rl.Dispersion(rl.read_network(instances().parent / folder / "tsplib" / file), k)
        result = rl.solve(problem, time_limit=60)
        greedy = problem.separation(farthest_first(problem)[0])
        assert greedy <= result.objective
        yield {
            "file": file.partition(".")[0],
            "k": k,
            "greedy": greedy,
            "separation": result.objective,
            "certified factor": f"{result.upper_bound / result.objective:.3f}",
            "seconds": result.seconds,
        }
