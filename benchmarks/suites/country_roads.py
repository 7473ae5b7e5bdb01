"""A network of a country's size, and a million clients.

`exact` with k = 100 and a limit of 60 s. The network is the largest part of PACE's `heuristic_087`:
227,482 nodes, whose links get random lengths from 1 to 100. The radius is 500. The last row has
k = 10, a radius of 5.5, and clients and 100 sites that are uniform in a square of side 30. The
certified ratio is the larger of the objective and its bound ÷ the smaller.
"""

import numpy as np

import ratiolab as rl
from benchmarks import covers
from benchmarks.measure import measure

K, RADIUS, LIMIT = 100, 500, 60


def roads():
    graph = rl.read_network(covers.folder() / "pace" / "heuristic_087.gr.gz")
    kept = graph.components[graph.links.tails] == np.bincount(graph.components).argmax()
    lengths = np.random.default_rng(0).integers(1, 101, kept.sum())
    return rl.Network.from_edges(graph.links.tails[kept], graph.links.heads[kept], lengths)


def median_of_some():
    network = roads()
    sites = np.random.default_rng(1).choice(network.labels, 2_000, replace=False)
    return rl.PMedian(network, K, sites=sites)


def million():
    points = rl.Network.from_points(30 * np.random.default_rng(0).random((1_000_000, 2)))
    return rl.MaximalCovering(points, 10, 5.5, sites=range(100))


PROBLEMS = {
    "p-median, 2,000 sites": median_of_some,
    "p-median, every node": lambda: rl.PMedian(roads(), K),
    "maximal covering": lambda: rl.MaximalCovering(roads(), K, RADIUS),
    "maximal covering, `greedy`": lambda: rl.MaximalCovering(roads(), K, RADIUS),
    "p-center": lambda: rl.BalancedCenters(roads(), K),
    "maximal covering of a million": million,
}


def ours(name):
    problem = PROBLEMS[name]()

    def work():
        result = rl.solve(problem, "greedy" if "greedy" in name else "exact", time_limit=LIMIT)
        return result.objective, result.upper_bound / result.lower_bound

    return work


def run():
    for name in PROBLEMS:
        us = measure(ours, name, repeats=1)
        objective, ratio = us.value
        figures = {"objective": objective, "certified ratio": f"{ratio:.4f}"}
        yield {"problem": name, **figures, "seconds": us.seconds, "MB": us.megabytes}
