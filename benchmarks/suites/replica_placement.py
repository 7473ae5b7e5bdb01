"""Replica placement by `exact`.

`exact` with a limit of 20 s, routes included, on the paper's networks:
`rl.generate("replica-placement", size, seed, max_delay=D)`.
"""

import statistics

import ratiolab as rl


def run():
    rl.solve(rl.generate("replica-placement"))  # compiles
    for size, seeds in (100, 10), (300, 2):
        for delay in 200, 400:
            problems = (
                rl.generate("replica-placement", size, s, max_delay=delay) for s in range(seeds)
            )
            results = [rl.solve(problem, time_limit=20) for problem in problems]
            yield {
                "nodes": size,
                "D": delay,
                "proved": f"{sum(result.status == 'optimal' for result in results)} of {seeds}",
                "median seconds": statistics.median(result.seconds for result in results),
                "most seconds": max(result.seconds for result in results),
                "worst gap, %": round(
                    max(100 * (r.objective / r.lower_bound - 1) for r in results), 3
                ),
            }
