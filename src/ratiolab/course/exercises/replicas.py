"""Lecture 7."""

import math

import numpy as np

import ratiolab as rl
from ratiolab.course.marking import bad_case, exercise, instance, require


@exercise
def cheapest_mix(answer):
    rng = np.random.default_rng(0)
    for _ in range(30):
        types = [(size, size + int(rng.integers(9))) for size in rng.integers(2, 20, 3).tolist()]
        load = int(rng.integers(1, 60))
        yours, optimum = answer(types, load), rl.solve(rl.ServerMix(types, load)).objective
        require(
            yours == optimum,
            f"for the types {types} and a load of {load}, the least cost is {optimum:g}, "
            f"not {yours}.",
        )
    return "your cost is the optimum on 30 instances."


@exercise
def harmonic_trap(answer):
    for n in (4, 12):
        problem = instance(answer(n), rl.FacilityLocation)
        require(list(problem.demand) == [1] * n, f"for n = {n}, give {n} clients of demand 1.")
        hint = "Make each purchase just cheaper, per client, than one site for all who are left."
        praise = bad_case(problem, "greedy", math.log(n) + 0.5, hint)
    return f"{praise} The paper's bound is ln 12 = {math.log(12):.3f}."
