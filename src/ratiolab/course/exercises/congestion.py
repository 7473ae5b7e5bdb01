"""Lecture 4."""

import ratiolab as rl
from ratiolab.course.marking import bad_case, exercise, instance, worst_ratio


@exercise
def by_matching(answer):
    worst_ratio(answer, 1, "mean-delay", size=20, k=3, congestion="power:0.5,2")
    worst_ratio(answer, 1, "mean-delay", size=20, k=3)
    return "your matching is optimal on 16 instances."


@exercise
def bflow_trap(answer):
    problem = instance(answer(), rl.MaxDelay)
    return bad_case(problem, "bflow", 1.95, "BFlow never adds a distance to a congestion.")
