"""Lecture 1."""

import math
from typing import Any

import numpy as np

import ratiolab as rl
from ratiolab.course.marking import Attempt, exercise, hunted, instance, require


def _plain(attempt: Attempt) -> tuple[rl.BalancedCenters, float]:
    """The student's instance of metric k-centre, and its optimum."""
    problem = instance(attempt(), rl.BalancedCenters)
    require(problem.capacity is None and not problem.variants(), "use only a network and k.")
    guarantee = rl.solve(problem, "hochbaum-shmoys").guarantee
    require(guarantee.applies, f"use a metric: {guarantee.reason}.")
    optimum = rl.solve(problem, time_limit=20).objective or 0
    require(optimum > 0, "the optimal radius is 0, so there is no ratio.")
    return problem, optimum


def _fork() -> rl.BalancedCenters:
    """Node 0 helps two far nodes at once, which lures a myopic method however it breaks ties."""
    network = rl.Network.from_edges([0, 0, 0, 0], [1, 2, 3, 4], [1, 1, 3, 3])
    return rl.BalancedCenters(network, 4, fixed=[1, 2])


def _uneven_tree(rng: np.random.Generator, size: int) -> rl.BalancedCenters:
    """Links of very different lengths, and so many stations that one wasted is felt.

    It has nine nodes at any `size`, since smaller trees seldom trap a myopic method.
    """
    children, name = np.arange(1, 9), rng.permutation(9)
    network = rl.Network.from_edges(
        name[rng.integers(children)], name[children], rng.choice([1, 5, 6], 8)
    )
    return rl.BalancedCenters(network, int(rng.integers(5, 8)), fixed=[1, 2])


@exercise
def add_stations(attempt: Attempt) -> str:
    def your_stations(problem: rl.BalancedCenters) -> Any:
        existing = problem.network.labels[problem.fixed].tolist()
        return attempt(problem.network.to_frame().to_dict("index"), problem.k, existing)

    return hunted(
        your_stations,
        "balanced-centers",
        2,
        instances=250,
        size=9,
        given={"capacity": None, "fixed": [1, 2]},
        # An optimum of 0 would refute a method without showing the student why.
        where=lambda problem: problem.k < problem.size == (problem.network.distances == 0).sum(),
        starts=[_fork(), *[_uneven_tree] * 10],  # repeated, to be drawn most often
    )


@exercise
def myopic_trap(attempt: Attempt) -> str:
    problem, optimum = _plain(attempt)
    distances, others = problem.network.distances, list(range(problem.size))
    nearest = np.full(problem.size, np.inf)
    for _ in range(problem.k):
        radii = np.minimum(nearest, distances[others]).max(axis=1)
        nearest = np.minimum(nearest, distances[others.pop(radii.argmin())])
    verdict = f"the myopic radius is {nearest.max():g}, and the optimum {optimum:g}."
    require(nearest.max() >= 100 * optimum, f"{verdict} What if no single centre helps?")
    return verdict


@exercise
def modest_certificate(attempt: Attempt) -> str:
    problem, optimum = _plain(attempt)
    result = rl.solve(problem, "hochbaum-shmoys")
    radius, bound = result.objective or 0, result.lower_bound or 0
    verdict = f"ALG is {radius:g}, OPT is {optimum:g} and LB is {bound:g}."
    require(math.isclose(radius, optimum), f"{verdict} The algorithm should be optimal.")
    require(math.isclose(radius, 2 * bound), f"{verdict} LB should be half of ALG.")
    return verdict
