"""The replica paper's two other experiments.

Means for `pseudopolynomial` over ten networks with three links for each node, generated as for
Table I. The first rows are the paper's Figure 4, of the running time against the delay bound D. It
found that the time rises with D and then levels off. The last two take ten random candidate sites,
and then all 100 nodes. On one network the paper had costs of 269,722 and 120,467, in 3.5 and 15.9
seconds, with 17 sites in use in the second. "Solved" leaves out networks in which some client has
no candidate within D.
"""

from contextlib import suppress
from statistics import fmean

import numpy as np

import ratiolab as rl

NETWORKS = 10
ROWS = [
    *((nodes, delay, nodes) for nodes in (20, 50, 100, 150) for delay in (100, 500, 800)),
    (100, 500, 10),
    (100, 500, 100),
]


def results(nodes, max_delay, sites):
    for seed in range(NETWORKS):
        problem = rl.generate(
            "replica-placement", size=nodes, seed=seed, max_delay=max_delay, links_per_node=3
        )
        chosen = np.random.default_rng(seed).choice(problem.sites, sites, replace=False)
        with suppress(rl.InfeasibleError):
            narrowed = problem.rebuild(problem.arguments() | {"sites": sorted(chosen.tolist())})
            yield rl.solve(narrowed, "pseudopolynomial")


def run():
    next(results(20, 100, 20))  # compiles
    for nodes, max_delay, sites in ROWS:
        found = list(results(nodes, max_delay, sites))
        yield {
            "nodes": nodes,
            "D": max_delay,
            "candidates": sites,
            "solved": len(found),
            "milliseconds": 1000 * fmean(result.seconds for result in found),
            "cost": fmean(result.objective for result in found),
            "sites in use": fmean(len(result.solution.opened) for result in found),
        }
