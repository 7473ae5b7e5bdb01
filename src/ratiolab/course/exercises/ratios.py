"""Lecture 1."""

from itertools import combinations

import ratiolab as rl
from ratiolab.course.marking import bad_case, call, exercise, instance, require, worst_ratio

PLAIN = {"size": 30, "k": 6, "capacity": 30}


@exercise
def farthest_first(answer):
    worst = worst_ratio(answer, 2, "balanced-centers", **PLAIN)
    return f"the worst ratio on 8 networks is {worst:.3f}, within the bound of 2."


@exercise
def witnesses(answer):
    for seed in range(8):
        problem = rl.generate("balanced-centers", seed=seed, **PLAIN)
        nodes, distances = set(answer(problem)), problem.network.to_frame()
        require(len(nodes) == problem.k + 1, f"give k + 1 different nodes, not {len(nodes)}.")
        bound = min(distances.loc[u, v] for u, v in combinations(nodes, 2)) / 2
        optimum = rl.solve(problem).objective
        require(
            bound >= optimum / 2 * (1 - 1e-9),
            f"your nodes prove {bound:.4g}, less than half the optimum of {optimum:.4g}, on "
            f"{call('balanced-centers', seed, PLAIN)}. Which nodes are far from each other?",
        )
    return "on 8 networks, your witnesses prove at least half the optimum."


@exercise
def tight_instance(answer):
    problem = instance(answer(), rl.BalancedCenters)
    guarantee = rl.solve(problem, "hochbaum-shmoys").guarantee
    require(guarantee.applies, f"the bound does not apply: {guarantee.reason}.")
    return bad_case(problem, "hochbaum-shmoys", 2, "The first node always becomes a centre.")
