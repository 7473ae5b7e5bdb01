"""Max-delay by `exact`.

n clients and k servers are uniform in a square of side 1,000. Congestion is linear with the slope
300 k / n, or an M/M/1 queue at half load that gives the same delay of 300 at an even load. Each row
has the worst of five seeds. The certified ratio is the objective ÷ the lower bound.
"""

import ratiolab as rl
from benchmarks.cp_sat import in_square

LIMITS = {(100, 10): 10, (200, 10): 10, (1000, 20): 5, (10_000, 50): 15}


def run():
    rl.solve(in_square(50, 5, 0))  # compiles
    for (n, k), limit in LIMITS.items():
        for queue in False, True:
            results = [
                rl.solve(in_square(n, k, seed, queue), time_limit=limit) for seed in range(5)
            ]
            yield {
                "clients × servers": f"{n:,} × {k}",
                "congestion": "M/M/1" if queue else "linear",
                "limit": limit,
                "proved": sum(result.status == "optimal" for result in results),
                "seconds": max(result.seconds for result in results),
                "certified ratio": f"{max(r.objective / r.lower_bound for r in results):.3f}",
            }
