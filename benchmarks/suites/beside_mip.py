"""Small instances, beside `mip`.

500 seeded instances of 10 to 60 clients, from benchmarks/small.py, with clustered points and very
unequal demands among them. `exact` has 30 s. It is *slow* if it takes over five times as long as
`mip`, plus a second. So `mip` runs only where `exact` takes over a second, and only for as long as
decides that.
"""

from collections import defaultdict

import ratiolab as rl
from benchmarks.small import KINDS, instance


def feasible(count):
    """The first so many instances that have a solution, each with the result of `exact`."""
    seed = 0
    while count:
        try:
            name, problem = instance(seed := seed + 1)
            yield name, seed, rl.solve(problem, time_limit=30)
            count -= 1
        except rl.InfeasibleError:
            continue


def is_slow(result):
    if result.seconds <= 1:
        return False
    peer = rl.solve(result.problem, "mip", time_limit=(result.seconds - 1) / 5)
    assert peer.lower_bound <= result.upper_bound * (1 + 1e-6), result
    assert result.lower_bound <= peer.upper_bound * (1 + 1e-6), result
    return peer.status == "optimal"


def run():
    for _, _, result in feasible(3 * len(KINDS)):  # compiles
        rl.solve(result.problem, "mip", time_limit=0.1)
    found = defaultdict(list)
    for name, seed, result in feasible(500):
        found[name].append((result, [seed] * is_slow(result)))
    for name, runs in found.items():
        seconds = sorted(result.seconds for result, _ in runs)
        yield {
            "problem": name,
            "instances": len(runs),
            "proved": sum(result.status == "optimal" for result, _ in runs),
            "median seconds": seconds[len(seconds) // 2],
            "longest": seconds[-1],
            "slow seeds": " ".join(str(seed) for _, seeds in runs for seed in seeds),
        }


def totals(rows):
    count, proved = (sum(row[key] for row in rows) for key in ("instances", "proved"))
    slow = sum(len(row["slow seeds"].split()) for row in rows)
    return f"Of {count} instances, {proved} are proved, and `exact` is slow on {slow}."
