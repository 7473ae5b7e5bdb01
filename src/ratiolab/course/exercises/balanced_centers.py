"""Lecture 2."""

import ratiolab as rl
from ratiolab.course.marking import exercise, instance, require, worst_ratio


@exercise
def assign_clients(answer):
    worst_ratio(answer, 1, "center-assignment", size=20, k=4, capacity=5)
    return "your assignment is feasible and optimal on 8 networks."


@exercise
def costly_balance(answer):
    problem = instance(answer(), rl.BalancedCenters)
    require(not problem.variants(), "use only a network, k and one capacity.")
    balanced = rl.solve(problem).objective
    free = rl.solve(rl.BalancedCenters(problem.network, problem.k)).objective
    require(free > 0, "without the capacity the radius is 0, so there is no ratio.")
    require(
        balanced >= 100 * free,
        f"the capacity raises the radius from {free:g} to {balanced:g} only. "
        "What if a cluster has one node too many?",
    )
    return f"the capacity raises the radius from {free:g} to {balanced:g}."
