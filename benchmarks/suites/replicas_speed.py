"""Replica placement: time and memory.

The paper's random network with a delay bound of 200, from the problem to a checked plan. `mip` is
timed, building included, until it first holds a plan as cheap as `pseudopolynomial`'s. `polynomial`
is set against itself with the demands as generated.
"""

import re

import ratiolab as rl
from benchmarks.measure import measure

MIP_LIMIT = 40


class Reached(Exception):
    """Ends `mip` once it has matched the cost."""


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


def matching(size, cost):
    rl.solve(instance(8), "mip")
    problem = instance(size)

    def watch(line):
        if (best := re.search(r"best (\S+),", line)) and float(best[1]) <= cost:
            raise Reached

    def work():
        try:
            result = rl.solve(problem, "mip", time_limit=MIP_LIMIT, progress=watch)
        except Reached:
            return True
        return result.objective is not None and result.objective <= cost

    return work


def row(case, ours, peer=None, theirs=None):
    figures = {"case": case, "seconds": ours.seconds, "MB": ours.megabytes}
    if theirs is None:
        return figures
    ratio = ours.seconds / theirs.seconds
    return figures | {"against": peer, "its seconds": theirs.seconds, "time ÷ its": ratio}


def run():
    greedy = measure(solving, "pseudopolynomial", 100)
    mip = measure(matching, 100, greedy.value, repeats=1)
    peer = "`mip`" if mip.value else "`mip`, which had not got there"
    yield row("`pseudopolynomial`, 100 nodes", greedy, peer, mip)
    large = measure(solving, "pseudopolynomial", 1000, repeats=1)
    yield row("`pseudopolynomial`, 1,000 nodes", large)
    for own, case in (False, ""), (True, ", other prices at each site"):
        plain, heavy = (measure(solving, "polynomial", 100, f, own, repeats=2) for f in (1, 10**6))
        yield row(f"`polynomial`, 100 nodes, demands × 10⁶{case}", heavy, "demands × 1", plain)
