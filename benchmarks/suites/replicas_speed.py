"""Replica placement: time and memory.

The paper's random network with a delay bound of 200, from the problem to a checked plan. `mip` runs
with time limits of 1, 2, 4, ... seconds, building included. Its figure is the longest limit at
which its plan still costs more than `pseudopolynomial`'s, so it needs longer than that.
`polynomial` is set against itself with the demands as generated.
"""

from dataclasses import replace

import ratiolab as rl
from benchmarks.measure import measure

MIP_LIMITS = (1, 2, 4, 8, 16)


def instance(size, factor=1, own_prices=False):
    arguments = rl.generate("replica-placement", size=size, max_delay=200).arguments()
    if own_prices:  # then no two sites can share the work on their servers
        types = arguments["server_types"]
        arguments["server_types"] = {j: [(u, f + j) for u, f in types] for j in range(size)}
    return rl.ReplicaPlacement(**arguments | {"demand": factor * arguments["demand"]})


def solving(method, size, *changes):
    rl.solve(instance(8), method)  # compiles
    problem = instance(size, *changes)
    return lambda: rl.solve(problem, method).objective


def falling_short(size, cost):
    rl.solve(instance(8), "mip")
    problem = instance(size)

    def work():
        # Not its progress reports: HiGHS tells of a plan only when the heuristic behind it ends.
        too_short = 0.0
        for limit in MIP_LIMITS:
            found = rl.solve(problem, "mip", time_limit=limit).objective
            if found is not None and found <= cost:
                break
            too_short = float(limit)
        return too_short

    return work


def row(case, ours, peer=None, theirs=None):
    figures = {"case": case, "seconds": ours.seconds, "MB": ours.megabytes}
    if theirs is None:
        return figures
    ratio = ours.seconds / theirs.seconds if theirs.seconds else "unknown"
    return figures | {"against": peer, "its seconds": theirs.seconds, "time ÷ its": ratio}


def run():
    greedy = measure(solving, "pseudopolynomial", 100)
    mip = measure(falling_short, 100, greedy.value, repeats=1)
    yield row("`pseudopolynomial`, 100 nodes", greedy, "`mip`", replace(mip, seconds=mip.value))
    large = measure(solving, "pseudopolynomial", 1000, repeats=1)
    yield row("`pseudopolynomial`, 1,000 nodes", large)
    for own, case in (False, ""), (True, ", other prices at each site"):
        plain, heavy = (measure(solving, "polynomial", 100, f, own, repeats=2) for f in (1, 10**6))
        yield row(f"`polynomial`, 100 nodes, demands × 10⁶{case}", heavy, "demands × 1", plain)
