"""Lecture 3."""

from collections.abc import Iterable
from typing import Any

import ratiolab as rl
from ratiolab.course.marking import Attempt, call, exercise, hunted, instance, require

_GIVEN: dict[str, Any] = {"size": 16, "k": 5, "capacity": 4}


@exercise
def crowded_nodes(attempt: Attempt) -> str:
    capacity = _GIVEN["capacity"]
    for seed in range(40):
        problem = rl.generate("center-assignment", seed=seed, **_GIVEN)
        problem = instance(problem, rl.CenterAssignment)
        d, centers = problem.network.to_frame().to_dict("index"), list(problem.centers)
        optimum = rl.solve(problem, "assign").objective or 0
        c = max(length for row in d.values() for length in row.values() if length < optimum)
        answer = attempt(d, list(centers), capacity, c)
        require(isinstance(answer, Iterable), "return a set of nodes.")
        nodes = set(answer)
        require(
            nodes <= d.keys() - set(centers), "your set may hold only nodes that are no centres."
        )
        reached = [center for center in centers if any(d[v][center] <= c for v in nodes)]
        require(
            len(nodes) > (capacity - 1) * len(reached),
            f"your set has the size {len(nodes)}, and {(capacity - 1) * len(reached)} seats within "
            f"c = {c}, on {call('center-assignment', seed, _GIVEN)}.",
        )
    return "on 40 networks, your nodes have too few seats just below the optimal radius."


@exercise
def costly_balance(attempt: Attempt) -> str:
    problem = instance(attempt(), rl.BalancedCenters)
    require(not problem.variants(), "use only a network, k and one capacity.")
    balanced = rl.solve(problem).objective or 0
    free = rl.solve(rl.BalancedCenters(problem.network, problem.k)).objective or 0
    require(free > 0, "without the capacity the radius is 0, so there is no ratio.")
    require(
        balanced >= 100 * free * (1 - 1e-9),
        f"the radius is {free:g} without the capacity, and only {balanced:g} with it. "
        "What if a cluster has one node too many?",
    )
    return f"the capacity raises the radius from {free:g} to {balanced:g}."


@exercise
def pair_up(attempt: Attempt) -> str:
    def your_pairs(problem: rl.BalancedCenters) -> Any:
        return attempt(problem.network.to_frame().to_dict("index"), problem.k)

    return hunted(your_pairs, "balanced-centers", 1, instances=500, size=8, given={"capacity": 2})
