"""Lecture 15."""

from collections.abc import Mapping
from itertools import combinations
from numbers import Integral

import networkx as nx
import numpy as np

import ratiolab as rl
from ratiolab.course.marking import Attempt, exercise, require


@exercise
def forged_duals(attempt: Attempt) -> str:
    squares = nx.union(nx.cycle_graph("ABCD"), nx.cycle_graph("EFGH"))  # the bridge is too long
    duals = attempt()
    require(
        isinstance(duals, Mapping)
        and all(v in squares and isinstance(p, Integral) for v, p in duals.items()),
        "return a dictionary from some of the nodes A to H to whole numbers.",
    )
    profits = [sum(duals.get(v, 0) for v in (site, *squares[site])) for site in squares]
    best, total = sum(sorted(profits)[-4:]), sum(duals.values())
    verdict = f"the four largest profits add up to {best}, and the dual values to {total}."
    require(best < total, f"{verdict} What does `proves` test that `hasty` does not?")
    return f"{verdict} So `hasty` accepts a false claim."


def _convincing(reach: list[list[int]], k: int, z: int, duals: list[int]) -> bool:
    """The exercise's condition, by trying every set of sites and of outliers."""
    nodes, total = range(len(duals)), sum(duals)
    return min(duals) >= 0 and all(
        sum(duals[v] for site in sites for v in reach[site]) < total - sum(outliers)
        for sites in combinations(nodes, k)
        for outliers in combinations(duals, z)
    )


@exercise
def proves_with_outliers(attempt: Attempt) -> str:
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(40):
        n, k, z = (int(rng.integers(*ends)) for ends in [(5, 8), (1, 4), (0, 3)])
        links = [(int(rng.integers(v)), v, int(rng.integers(1, 4))) for v in range(1, n)]
        network = rl.Network.from_edges(*zip(*links, strict=True))
        d = network.to_frame().sort_index().to_dict("index")
        optimum = rl.solve(rl.BalancedCenters(network, k, outliers=z)).objective or 0
        for _ in range(40):
            bound = int(rng.integers(1, int(optimum) + 4))
            duals = (rng.integers(0, 3, n) + rng.choice([-3, -1, 0, 0, 1, 4])).tolist()
            answer = attempt(d, k, z, bound, dict(enumerate(duals)))
            case = f"{duals} with k = {k}, z = {z} and R = {bound}, on the links {links}"
            require(
                not answer or optimum >= bound,
                f"you accept the duals {case}. But there is a solution of radius {optimum:g}.",
            )
            reach = [[v for v in range(n) if d[v][site] < bound] for site in range(n)]
            require(answer or not _convincing(reach, k, z, duals), f"you reject the duals {case}.")
            accepted += bool(answer)
    return f"of 1,600 certificates you accept {accepted}: all that you must, and no false claim."
