"""Lecture 5."""

import math

import numpy as np

import ratiolab as rl
from ratiolab.course.marking import bad_case, exercise, require


@exercise
def pile_up(answer):
    problem = rl.SemiMatching(answer(), p=math.inf)
    require(problem.size <= 16, f"use at most 16 clients, not {problem.size}.")
    return bad_case(problem, "greedy", 5, "Offer the next client two servers that are both loaded.")


@exercise
def levelled(answer):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        options = {client: rng.choice(12, 2, replace=False).tolist() for client in range(24)}
        problem = rl.SemiMatching(options)
        assignment = answer(options)
        ratios = rl.ratio_by_p(problem, [2, math.inf], lambda _, found=assignment: found)
        require(
            ratios["ratio"].max() <= 1 + 1e-9,
            f"your 2-norm is {ratios['ratio'][0]:.3f} times the optimum. Look for a chain of "
            "moves from a server to one whose load is smaller by 2 or more.",
        )
    return "your assignment is optimal for p = 2 and p = ∞ on 12 instances."
